"""Fit one record of readings, with no site."""

from dataclasses import dataclass

from monitoring.assessment.excerpt import Excerpt, thin
from monitoring.errors import ReadingsError
from monitoring.estimation import Fit, estimate
from monitoring.readings import Readings


@dataclass(frozen=True)
class FittedRecord:
    readings: Readings
    fit: Fit
    excerpt: Excerpt


def fit_readings(readings: Readings) -> FittedRecord:
    if readings.deflection is None:
        raise ReadingsError(f"{readings.source}: has no deflection; name its column")
    fitted = estimate(
        readings.load.usable,
        readings.deflection.usable,
        time=readings.time,
        temperature=readings.temperature.usable if readings.temperature else None,
        rezeroed_at=readings.rezeroed_at,
    )
    return FittedRecord(readings, fitted.fit, thin(readings, fitted))
