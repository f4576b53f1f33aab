"""Where readings come from."""

from pydantic import Field

from monitoring.site.table import Table
from monitoring.site.units import Duration


class InfluxKeys(Table):
    url: str
    database: str


class ReadingsKeys(Table):
    file: str | None = None
    measurement: str | None = None
    tags: dict[str, str] = Field(default_factory=dict)
    stale_after: Duration = 3600.0

    @property
    def uses_influxdb(self) -> bool:
        return self.measurement is not None
