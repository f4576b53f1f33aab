"""Decide which instant an Airflow run judges, and whether it may page."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from croniter import croniter

# The trigger form fills in the time at which it was opened; that still means "now".
_MEANS_NOW = timedelta(minutes=15)


@dataclass(frozen=True)
class Trigger:
    """How a run came about."""

    run_type: str
    run_after: datetime
    logical_date: datetime | None = None
    was_cleared: bool = False
    at: str | None = None
    """As the command line's --at."""
    notify: bool | None = None


@dataclass(frozen=True)
class Timing:
    at: datetime | str | None
    """None for the present, which each task takes anew."""
    notify: bool
    replay: bool = False


def choose_timing(trigger: Trigger, cron: str, timezone: str, now: datetime) -> Timing:
    date = trigger.logical_date or trigger.run_after
    if trigger.run_type == "backfill":
        return Timing(date, notify=False, replay=True)
    if trigger.at:
        return Timing(trigger.at, notify=bool(trigger.notify))
    next_run = croniter(cron, date.astimezone(ZoneInfo(timezone))).get_next(datetime)
    if trigger.was_cleared and next_run <= now:
        return Timing(date, notify=False, replay=True)
    # However late a run starts, only someone who chose a date wants the past.
    is_dated = trigger.run_type == "manual" and trigger.run_after - date > _MEANS_NOW
    return Timing(date if is_dated else None, notify=trigger.notify is not False)
