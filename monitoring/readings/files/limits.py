"""How much is read. Each limit is checked before the memory behind it is spent."""

from monitoring.errors import ReadingsError

MEGABYTES = 1000
WORKBOOK_MEGABYTES = 100
ROWS = 20_000_000
COLUMNS = 5_000
CELLS = 200_000_000
WORKBOOK_CELLS = 20_000_000
FILES = 20_000


def refuse_beyond(limit: int, count: float, what: str) -> None:
    if count > limit:
        raise ReadingsError(
            f"has {count:,.0f} {what}, and the limit is {limit:,}; "
            "split it, or load it into InfluxDB in parts"
        )
