"""Rows of many series at once, as float64 columns, in queries of bounded span."""

from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from monitoring.readings.influx.client import Client
from monitoring.readings.influx.language import SeriesName, nanoseconds, select
from monitoring.readings.influx.replies import Part, RefusedError, parts
from monitoring.readings.series import Floats

_HOUR = 3600 * 10**9
_USUAL_SPAN = 16 * 24 * _HOUR
_CORE_SPAN = 48 * _HOUR
_MOST_ROWS_AHEAD = 1000

# Columns grow in place, so that a long series is never held twice. The first holds the times.
_Columns = dict[SeriesName, list["array[float]"]]


class TooMuchError(Exception):
    """A reply would pass the reader's budget; fewer series must be asked for at a time."""


@dataclass(frozen=True)
class Selection:
    """Fields of series that share their measurement and tag keys."""

    series: Sequence[SeriesName]
    fields: Sequence[str]


@dataclass(frozen=True, eq=False)
class Rows:
    time: Floats
    fields: dict[str, Floats]


class Selector:
    def __init__(self, client: Client) -> None:
        self._client = client
        span = client.keys.max_query_span
        self._span_limit = nanoseconds(span) if span else None
        self.values_read = 0
        self.most_values: int | None = None
        """TooMuchError is raised once `values_read` passes this."""

    def between(self, wanted: Selection, start: float, end: float) -> dict[SeriesName, Rows]:
        """Return every row from start to end inclusive."""
        first, last = nanoseconds(start), nanoseconds(end)
        whole: _Columns = {}
        while first <= last:
            until = min(last, first + (self._span_limit or _USUAL_SPAN) - 1)
            if (piece := self._try(wanted, first, until)) is None:
                continue
            for name, columns in piece.items():
                if whole.setdefault(name, columns) is not columns:
                    for column in whole[name]:
                        column.extend(columns.pop(0))
            first = until + 1
        return _as_rows(whole, wanted)

    def last_before(
        self, wanted: Selection, moment: float, count: int, oldest: float
    ) -> dict[SeriesName, Rows]:
        """Return each series' last rows before a moment; if spans are limited, back to `oldest`."""
        found: _Columns = {}
        last, left = nanoseconds(moment) - 1, wanted.series
        while left:
            first = last - self._span_limit + 1 if self._span_limit else None
            order = f" ORDER BY time DESC LIMIT {count}"
            if (piece := self._try(Selection(left, wanted.fields), first, last, order)) is None:
                continue
            found |= {name: [each[::-1] for each in columns] for name, columns in piece.items()}
            if first is None or first <= nanoseconds(oldest):
                break
            last, left = first - 1, [name for name in left if name not in found]
        return _as_rows(found, wanted)

    def after(self, wanted: Selection, moment: float) -> dict[SeriesName, Rows]:
        """Return the first rows after a moment in the future, where there are hardly ever any."""
        text = select(wanted.series, wanted.fields, nanoseconds(moment) + 1, None)
        return _as_rows(self._query(f"{text} LIMIT {_MOST_ROWS_AHEAD}", wanted), wanted)

    def _try(
        self, wanted: Selection, first: int | None, last: int, order: str = ""
    ) -> _Columns | None:
        """Return the rows, or None after learning that the server needs a shorter span."""
        try:
            return self._query(select(wanted.series, wanted.fields, first, last) + order, wanted)
        except RefusedError as error:
            shorter = _CORE_SPAN if first is None else min(_CORE_SPAN, (last - first + 1) // 2)
            if not error.spans_too_long or shorter < _HOUR:
                raise
            self._span_limit = shorter
            return None

    def _query(self, text: str, wanted: Selection) -> _Columns:
        def collect(lines: Iterable[bytes]) -> _Columns:
            # One long row decodes in half the time of many short ones. The reply's only strings
            # are the names in the query, so unless they hold this mark, it is a break between rows.
            if "],[" not in text:
                lines = (line.replace(b"],[", b",") for line in lines)
            return self._collect(wanted, parts(lines))

        return self._client.query(text, collect)

    def _collect(self, wanted: Selection, reply: Iterator[Part]) -> _Columns:
        found: _Columns = {}
        model = wanted.series[0]
        for part in reply:
            block = _numbers(part, len(wanted.fields) + 1)
            self.values_read += block.size
            if self.most_values and self.values_read > self.most_values:
                raise TooMuchError
            tags = tuple((key, part.tags.get(key) or "") for key in model.tag_keys)
            name = SeriesName(model.measurement, tags)
            columns = found.setdefault(name, [array("d") for _ in range(block.shape[1])])
            for column, values in zip(columns, block.T, strict=True):
                column.frombytes(values.tobytes())
        return found


def _numbers(part: Part, width: int) -> Floats:
    """Return the rows with NaN for null, and with their times in seconds."""
    try:
        block = np.fromiter(chain.from_iterable(part.rows), float).reshape(-1, width)
    except (TypeError, ValueError):
        raise RefusedError(f"the reply holds more than numbers in {part.columns}") from None
    # By way of whole microseconds, so that whole seconds come out exact.
    block[:, 0] = np.rint(block[:, 0] / 1e3) / 1e6
    return block


def _as_rows(found: _Columns, wanted: Selection) -> dict[SeriesName, Rows]:
    arrays = {name: [np.frombuffer(each) for each in columns] for name, columns in found.items()}
    return {
        name: Rows(time, dict(zip(wanted.fields, values, strict=True)))
        for name, (time, *values) in arrays.items()
    }
