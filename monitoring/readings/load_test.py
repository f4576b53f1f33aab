"""A load test's file, read without a site."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from monitoring.errors import ReadingsError
from monitoring.readings.series import Flag, Readings, Series


@dataclass(frozen=True)
class LoadTestOptions:
    load: str | None = None
    deflection: str | None = None
    temperature: str | None = None
    time: str | None = None


def read_load_test(path: Path, options: LoadTestOptions) -> Readings:
    try:
        frame = pd.read_csv(path)
    except (OSError, ValueError) as error:
        raise ReadingsError(f"{path}: cannot be read ({error})") from None

    def series(column: str, unit: str, factor: float = 1) -> Series:
        if column not in frame or not column.endswith(unit):
            raise ReadingsError(f'{path}: has no column "{column}" in {unit}')
        values = frame[column].to_numpy(float) * factor
        return Series(values, (np.isnan(values) * Flag.MISSING).astype(np.uint8))

    time, temperature = options.time or "time", options.temperature or "temperature_C"
    moments = pd.to_datetime(frame[time], utc=True) if time in frame else None
    return Readings(
        str(path),
        None if moments is None else np.array([moment.timestamp() for moment in moments]),
        series(options.load or "load_kN", "kN", 1e3),
        series(options.deflection or "deflection_mm", "mm"),
        series(temperature, "C") if temperature in frame else None,
    )
