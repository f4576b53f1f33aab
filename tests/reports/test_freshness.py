from dataclasses import replace

import pytest

from monitoring.reports.dashboard.freshness import judge_freshness
from monitoring.site import load_site
from monitoring.site.schema import ScheduleKeys
from tests.support.report_hall import END, Bar, Hall

MINUTE, HOUR = 60, 3600


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return load_site(Hall(tmp_path_factory.mktemp("hall"), [Bar("C1")]).path)


@pytest.mark.parametrize(
    ("passes", "minutes"),
    [
        ({"survey": END}, 90),
        ({"watch": END}, 6),
        ({"survey": END - 30 * MINUTE, "watch": END}, 6),
        ({"survey": END, "watch": END - MINUTE}, 6),
    ],
)
def test_a_page_lasts_as_long_as_its_most_frequent_pass_allows(site, passes, minutes):
    freshness = judge_freshness(site, passes, END + 5)
    assert freshness.stale_at == END + minutes * MINUTE
    assert (freshness.is_snapshot, freshness.overdue) == (False, ())


@pytest.mark.parametrize(("stopped", "running"), [("watch", "survey"), ("survey", "watch")])
def test_a_kind_of_pass_that_has_stopped_is_named(site, stopped, running):
    freshness = judge_freshness(site, {stopped: END - 3 * HOUR, running: END}, END)
    assert freshness.overdue == (stopped,)
    assert freshness.stale_at > END


def test_the_schedule_is_read_in_the_sites_zone(site):
    # END is noon in Kyiv, so the next survey is due in three hours, and may be an hour late.
    daily = replace(site, schedule=ScheduleKeys(survey="0 15 * * *"))
    assert judge_freshness(daily, {"survey": END}, END).stale_at == END + 4 * HOUR


@pytest.mark.parametrize("now", [END + 2 * HOUR, END - HOUR])
def test_a_pass_for_another_time_makes_a_snapshot(site, now):
    assert judge_freshness(site, {"survey": END}, now).is_snapshot
