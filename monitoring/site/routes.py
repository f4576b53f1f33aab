"""Who is told, and how alerts behave."""

from monitoring.site.table import Table


class RouteKeys(Table):
    url: str


class AlertKeys(Table):
    heartbeat: str | None = None


class StateKeys(Table):
    url: str | None = None
    """A PostgreSQL URL; without it the state is an SQLite file in the output folder."""
