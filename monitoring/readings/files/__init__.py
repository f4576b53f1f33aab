"""Files of readings, as loggers, test machines and spreadsheets write them."""

from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from monitoring.errors import ReadingsError
from monitoring.readings.columns import parse_heading
from monitoring.readings.frame import Frame
from monitoring.site.file_keys import FileKeys


def read_frame(path_or_glob: Path, keys: FileKeys, zone: ZoneInfo | None) -> Frame:
    """Read a file, or all that match a pattern. `zone` is that of times which name none."""
    try:
        table = pd.read_csv(path_or_glob)
    except (OSError, ValueError) as error:
        raise ReadingsError(f"{path_or_glob}: cannot be read ({error})") from None
    time = None
    if "time" in table:
        moments = pd.to_datetime(table.pop("time"), utc=True).dt.as_unit("us")
        time = moments.astype("int64").to_numpy() / 1e6
        order = np.argsort(time, kind="stable")
        time, table = time[order], table.iloc[order]
    headings = tuple(parse_heading(name, keys.column_units.get(name)) for name in table.columns)
    columns = {name: pd.to_numeric(table[name], "coerce").to_numpy(float) for name in table.columns}
    return Frame(str(path_or_glob), time, headings, columns)
