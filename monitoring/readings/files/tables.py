"""From a file's bytes to the tables of readings in it."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from monitoring.errors import ReadingsError
from monitoring.readings.columns import Role, fitting_columns
from monitoring.readings.files import workbook
from monitoring.readings.files.blocks import Block, find_blocks
from monitoring.readings.files.body import Text, read_block
from monitoring.readings.files.decoding import to_utf8
from monitoring.readings.files.rows import SEPARATORS, find_separator
from monitoring.readings.files.table import RawTable
from monitoring.readings.unsettled import UnsettledError
from monitoring.readings.vocabulary import TIME, words
from monitoring.site.file_keys import FileKeys

_RESULT = re.compile(r"\b(max|peak|ultimate|break|bruch|макс)")
_SAMPLED_LINES = 60
_MOST_ROWS_IN_A_SUMMARY = 4


@dataclass(frozen=True)
class _Candidate:
    """Blocks that are read together: a sheet's table, or a log whose header changed."""

    label: str
    text: Text
    blocks: list[Block]

    @property
    def rows(self) -> int:
        return sum(block.rows for block in self.blocks)

    def has(self, role: Role) -> bool:
        found = (h for block in self.blocks for h in fitting_columns(block.header.headings, role))
        return not all(_RESULT.search(words(heading.name)) for heading in found)


def read_tables(raw: bytes, keys: FileKeys) -> list[RawTable]:
    """Return the file's readings, as several tables if their header changes along the way."""
    if raw.startswith(workbook.SIGNATURES):
        chosen, notes = _from_workbook(raw, keys)
    else:
        chosen, notes = _from_text(raw, keys)
    return [read_block(chosen.text, block, keys).noting(*notes) for block in chosen.blocks]


def _from_workbook(raw: bytes, keys: FileKeys) -> tuple[_Candidate, list[str]]:
    sheets = []
    for text in workbook.read_sheets(raw, keys.sheet):
        if tables := _likeliest(_candidates(text)):
            sheets.append([_Candidate(str(text.sheet), text, table.blocks) for table in tables])
    likeliest = _likeliest([table for tables in sheets for table in tables])
    if len(likeliest) > 1 and len({table.label for table in likeliest}) == 1:
        rows = " and ".join(str(table.blocks[0].first_line) for table in likeliest[:5])
        raise ReadingsError(
            f'sheet "{likeliest[0].label}" has different tables from rows {rows}; '
            "give each a sheet of its own"
        )
    chosen = _only(likeliest, "sheets")
    return chosen, [f'Sheet "{chosen.label}"']


def _from_text(raw: bytes, keys: FileKeys) -> tuple[_Candidate, list[str]]:
    content, encoding = to_utf8(raw, keys.encoding)
    if not content or content.isspace():
        raise ReadingsError("is empty")
    separator = SEPARATORS[keys.separator] if keys.separator else find_separator(_sample(content))
    candidates = _candidates(Text(content, separator))
    numbered = [candidate for candidate in candidates if candidate.label == keys.sheet]
    if keys.sheet and not numbered and len(candidates) > 1:
        labels = (candidate.label for candidate in candidates[:10])
        raise UnsettledError(f'has no table "{keys.sheet}"', "sheet", *labels)
    chosen = _only(numbered or _likeliest(candidates), "tables")
    notes = [f"Text in {encoding}"] if encoding else []
    if len(candidates) > 1:
        line = chosen.blocks[0].first_line
        notes.append(f"Table {chosen.label} of {len(candidates)}, from line {line}")
    return chosen, notes


def _sample(content: bytes) -> list[str]:
    """Return lines from the start, where the header is, and the end, where readings are."""
    head = content[: 1 << 16].decode(errors="replace").split("\n")
    tail = (
        content[max(1 << 16, len(content) - (1 << 16)) :].decode(errors="replace").split("\n")[1:]
        or head
    )
    lines = [line for line in head if line.strip()][:_SAMPLED_LINES]
    return lines + [line for line in tail if line.strip()][-_SAMPLED_LINES:]


def _candidates(text: Text) -> list[_Candidate]:
    blocks = find_blocks(text.content, text.separator)
    longest_named = max((block.rows for block in blocks if block.named), default=-1)
    groups: dict[object, list[Block]] = {}
    for block in blocks:
        # Numbers above the first header are settings, unless there are more of them than readings.
        if block.named or block.rows > longest_named:
            names = tuple(heading.name for heading in block.header.headings)
            times = tuple(name for name in names if TIME.search(words(name)))
            groups.setdefault(times or names, []).append(block)
    return [_Candidate(str(number), text, group) for number, group in enumerate(groups.values(), 1)]


def _likeliest(candidates: Sequence[_Candidate]) -> Sequence[_Candidate]:
    """Set aside covers, summaries and results, as long as something else is left."""

    def narrowed(kept: Iterable[_Candidate]) -> Sequence[_Candidate]:
        return list(kept) or candidates

    candidates = narrowed(each for each in candidates if each.rows)
    candidates = narrowed(each for each in candidates if each.rows > _MOST_ROWS_IN_A_SUMMARY)
    candidates = narrowed(each for each in candidates if each.has(Role.LOAD))
    return narrowed(each for each in candidates if each.has(Role.DEFLECTION))


def _only(candidates: Sequence[_Candidate], what: str) -> _Candidate:
    if not candidates:
        raise ReadingsError("holds no table; it needs a row of column names with readings below")
    if len(candidates) > 1:
        labels = list(dict.fromkeys(candidate.label for candidate in candidates))
        raise UnsettledError(f"has {len(labels)} {what} of readings", "sheet", *labels[:10])
    return candidates[0]
