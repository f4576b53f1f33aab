"""A loaded site."""

from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from zoneinfo import ZoneInfo

from monitoring.errors import SiteError
from monitoring.site.display import Display
from monitoring.site.routes import AlertKeys, RouteKeys, StateKeys
from monitoring.site.schema import MonitoredKeys, ScheduleKeys, SiteKeys
from monitoring.site.sources import InfluxKeys
from monitoring.stability import Element


@dataclass(frozen=True)
class Member:
    """A strut, beam or web panel: its keys as written, and the element that they describe."""

    keys: MonitoredKeys
    element: Element

    @property
    def id(self) -> str:
        return self.keys.id


@dataclass(frozen=True)
class Site:
    path: Path
    digest: str
    settings: SiteKeys
    influxdb: InfluxKeys | None
    routes: tuple[RouteKeys, ...]
    alerts: AlertKeys
    state: StateKeys
    schedule: ScheduleKeys
    members: tuple[Member, ...]

    @property
    def id(self) -> str:
        return self.settings.id or self.path.stem

    @property
    def name(self) -> str:
        return self.settings.name

    @property
    def zone(self) -> ZoneInfo | None:
        return ZoneInfo(self.settings.timezone) if self.settings.timezone else None

    @property
    def display(self) -> Display:
        return Display(self.settings.units, self.zone or UTC)

    @property
    def default_out(self) -> Path:
        return self.path.with_name(f"{self.path.stem}-southwell")

    @cached_property
    def _by_id(self) -> dict[str, Member]:
        return {member.id: member for member in self.members}

    def member(self, member_id: str) -> Member:
        if member_id not in self._by_id:
            some = ", ".join(list(self._by_id)[:12]) + (", …" if len(self.members) > 12 else "")
            raise SiteError(f'{self.path} has no member "{member_id}"; it has {some}')
        return self._by_id[member_id]

    def instant(self, moment: datetime) -> float:
        """Return epoch seconds, reading a time that names no zone in the site's."""
        return (moment if moment.tzinfo else moment.replace(tzinfo=self.display.zone)).timestamp()
