"""InfluxDB's chunked JSON, in which an error can follow HTTP 200 and good rows."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import orjson

from monitoring.errors import ReadingsError

_LONGEST_REASON = 300


class RefusedError(ReadingsError):
    """The server is there, but one request failed."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason

    def __str__(self) -> str:
        cut = "…" if len(self.reason) > _LONGEST_REASON else ""
        return f"InfluxDB: {' '.join(self.reason[:_LONGEST_REASON].split())}{cut}"

    @property
    def spans_too_long(self) -> bool:
        """Whether InfluxDB 3 Core wants a shorter stretch of time."""
        return "parquet files" in self.reason.lower()

    @property
    def lacks_database(self) -> bool:
        return "database not found" in self.reason.lower()


@dataclass(frozen=True)
class Part:
    """Some consecutive rows of one series."""

    tags: dict[str, str]
    columns: list[str]
    rows: list[list[Any]]


def parts(lines: Iterable[bytes]) -> Iterator[Part]:
    """Yield a reply's rows; raise, perhaps only after the last of them, if it is not whole."""
    unfinished = True
    for line in lines:
        if line.isspace():
            continue
        for result in _results(line):
            series = result.get("series") or []
            unfinished = any(each.get("partial") for each in (result, *series[-1:]))
            for each in series:
                yield Part(each.get("tags") or {}, each["columns"], each.get("values") or [])
    if unfinished:
        raise RefusedError("the reply was cut short")


def error_text(body: bytes) -> str:
    """Return the reason in the body of a failed request; a web page has none worth showing."""
    try:
        document = orjson.loads(body)
        return str(document.get("error") or document["message"])
    except (ValueError, AttributeError, KeyError):
        text = body.decode(errors="replace").strip()
        return "" if text.startswith("<") or len(text) > 2 * _LONGEST_REASON else text


def _results(line: bytes) -> list[dict[str, Any]]:
    try:
        chunk = orjson.loads(line)
        results: list[dict[str, Any]] = chunk.get("results", [])
        errors = [each["error"] for each in (chunk, *results) if each.get("error")]
    except (ValueError, AttributeError, TypeError):
        raise RefusedError("the reply was cut short, or is not InfluxDB's") from None
    if errors:
        raise RefusedError(str(errors[0]))
    return results
