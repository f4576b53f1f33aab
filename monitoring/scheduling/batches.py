"""Share out a site's members between tasks."""

from collections.abc import Iterable
from typing import TypedDict


class Batch(TypedDict):
    """A range of ids. Unlike positions, ranges miss no one if the site file changes meanwhile."""

    first: str
    before: str | None


def split(ids: Iterable[str], size: int, most: int) -> list[Batch]:
    """Return at most `most` ranges that hold every possible id once."""
    ordered = sorted(ids)
    size = max(size, -(-len(ordered) // most))
    bounds = ordered[size::size]
    return [
        Batch(first=first, before=before)
        for first, before in zip(["", *bounds], [*bounds, None], strict=True)
    ]


def holds(batch: Batch, member_id: str) -> bool:
    return batch["first"] <= member_id and (batch["before"] is None or member_id < batch["before"])
