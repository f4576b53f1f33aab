"""Single lines of text: what separates their cells, and whether they hold readings."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from enum import Enum, auto
from functools import lru_cache
from itertools import pairwise

from monitoring.errors import ReadingsError
from monitoring.readings.files.numbers import MISSING_WORDS, parse_number
from monitoring.readings.files.stamps import is_stamp
from monitoring.readings.vocabulary import TIME, is_familiar, words

SEPARATORS = {"tab": "\t", ";": ";", "|": "|", ",": ",", "space": " "}

# First cells of rows that hold numbers but not readings: summaries, and TOA5 and LabVIEW headers.
_LABEL = re.compile(
    r"((grand |sub)?totals?|sum|mean|average|avg|median|max(imum)?|min(imum)?|std\.? ?dev\w*|count"
    r"|summe|gesamt|mittel(wert)?|итого|всего|сумма|среднее|разом|всього|усього|сума|середнє"
    r"|toa5|channels|samples|x0|delta_x)[.:]?|#.*[^\W\d].*|.*:",
    re.IGNORECASE,
)


class Kind(Enum):
    EMPTY = auto()
    MISSING = auto()
    NUMBER = auto()
    TIME = auto()
    TEXT = auto()


@lru_cache(maxsize=1 << 14)
def kind(cell: str) -> Kind:
    if not cell:
        return Kind.EMPTY
    if cell in MISSING_WORDS:
        return Kind.MISSING
    if parse_number(cell):
        return Kind.NUMBER
    return Kind.TIME if is_stamp(cell) else Kind.TEXT


def split(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = re.sub(r"[ \t]+", " ", line).strip()
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        raise ReadingsError("has a line too long for a table; export it as CSV or xlsx") from None
    return [cell.strip() for cell in cells]


def holds_readings(cells: Sequence[str]) -> bool:
    kinds = Counter(map(kind, cells))
    numbers, times = kinds[Kind.NUMBER], kinds[Kind.TIME]
    if not kinds[Kind.TEXT]:
        return bool(numbers or (times and kinds[Kind.MISSING]))
    first, *rest = (cell for cell in cells if cell)
    if numbers + times + kinds[Kind.MISSING] < 2:
        return kind(first) is Kind.NUMBER and bool(re.search(r"\d", rest[0]))  # A garbled reading.
    if not numbers and times != 1:
        return False
    if kind(first) is not Kind.TEXT:
        return True
    # A header may call its channels 1, 2 and 3, or have the specimen's sizes beside it.
    names = not times and (TIME.search(words(first)) or names_columns(cells))
    return not (_LABEL.fullmatch(first) or names or any(cell.endswith(":") for cell in cells))


def names_columns(cells: Sequence[str]) -> bool:
    """Return whether two familiar names stand side by side, as a setting and its value do not."""
    return any(is_familiar(one) and is_familiar(other) for one, other in pairwise(cells))


def find_separator(lines: Sequence[str]) -> str:
    """Return the separator that splits the most lines into values, and the rarest in a tie."""
    for line in lines[:2]:
        if hint := re.fullmatch(r'"?sep=([,;|\t])"?', line):
            return hint[1]
    present = [s for s in SEPARATORS.values() if any(s in line for line in lines)] or [","]
    scores = {s: sum(_splits_well(split(line, s)) for line in lines) for s in present}
    if best := max(scores.values()):
        return next(separator for separator in present if scores[separator] >= 0.6 * best)
    return present[0] if present != [" "] or any(map(is_familiar, lines)) else ","


def _splits_well(cells: list[str]) -> bool:
    kinds = [kind(cell) for cell in cells]
    values = kinds.count(Kind.NUMBER) + kinds.count(Kind.TIME)
    run_together = any(
        found is Kind.TEXT and re.fullmatch(r"[-+\d.,:;\s]+\d", cell)
        for cell, found in zip(cells, kinds, strict=True)
    )
    return values > 0 and values + kinds.count(Kind.MISSING) > 1 and not run_together
