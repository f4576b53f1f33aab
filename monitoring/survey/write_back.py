"""Write a survey's results to InfluxDB, for Grafana."""

import math
from collections.abc import Sequence

from monitoring.assessment import MemberResult
from monitoring.errors import ReadingsError
from monitoring.readings.influx.language import SeriesName, line_fields, line_start, nanoseconds
from monitoring.reports.records import kilonewtons
from monitoring.site import Site


def write_back(site: Site, results: Sequence[MemberResult]) -> None:
    """Write a point for each member, if the site asks for it; raise ReadingsError on failure."""
    if not site.influxdb or not (measurement := site.influxdb.results_measurement):
        return
    from monitoring.readings.influx.client import Client
    from monitoring.readings.influx.writer import LINES_PER_WRITE

    try:
        _refuse_feedback(site, measurement)
        lines = [_line(site, measurement, result) for result in results]
        with Client(site.influxdb, site.path.parent) as client:
            for first in range(0, len(lines), LINES_PER_WRITE):
                client.write(lines[first : first + LINES_PER_WRITE])
    except ReadingsError as error:
        raise ReadingsError(f"The results were not all written back: {error}") from None


def _refuse_feedback(site: Site, measurement: str) -> None:
    wired = (member.keys.readings for member in site.members if member.keys.readings)
    if any(sensor.source.measurement == measurement for keys in wired for sensor in keys.sensors):
        raise ReadingsError(
            f'members read from "{measurement}", and would take the results for readings; '
            "give results_measurement another name"
        )


def _line(site: Site, measurement: str, result: MemberResult) -> str:
    verdict, fit = result.verdict, result.fit
    numbers = {
        "level_rank": verdict.level.rank,
        "load_kN": kilonewtons(verdict.load),
        "governing_n_cr_kN": kilonewtons(verdict.n_cr),
        "ratio": verdict.ratio,
        "utilisation": verdict.utilisation,
        "edge_stress_ratio": verdict.stress_ratio,
    }
    texts = {"level": verdict.level.value, "reason": verdict.sentence}
    if fit:
        texts["fit_status"] = fit.status.value
        numbers |= {
            "n_cr_kN": kilonewtons(fit.n_cr),
            "n_cr_lower_kN": kilonewtons(fit.n_cr_lower),
            "n_cr_upper_kN": kilonewtons(fit.n_cr_upper),
            "initial_bow_mm": fit.bow,
        }
    finite = {
        name: each for name, each in numbers.items() if each is not None and math.isfinite(each)
    }
    series = SeriesName(measurement, (("member", result.id), ("site", site.id)))
    return f"{line_start(series)} {line_fields(texts | finite)} {nanoseconds(verdict.at)}"
