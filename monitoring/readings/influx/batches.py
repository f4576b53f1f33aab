"""Which members to read together: few queries, little waste, and a bound on what is in flight."""

from collections import deque
from collections.abc import Mapping, Sequence

from monitoring.site import Member

# About 25 member-months at ten minutes: short enough to overlap with fitting.
_AIM = 450_000
MOST_VALUES = 4_000_000
_USUAL_RATE = 4 / 600
_WASTED_SHARE = 0.25
_FREE_VALUES = 10_000
_WAYS_TO_SPLIT = 24


class Batches:
    """A queue of members, cut to size by the rate of readings that earlier batches showed."""

    def __init__(self, members: Sequence[Member], starts: Mapping[str, float], end: float) -> None:
        self._spans = {member.id: max(end - starts[member.id], 1.0) for member in members}
        by_span = sorted(members, key=lambda member: self._spans[member.id])
        self._pending = deque([by_span] if members else [])
        self._rate = _USUAL_RATE

    def __bool__(self) -> bool:
        return bool(self._pending)

    def take(self) -> list[Member]:
        """Return members that can all be read from the earliest of their starts."""
        members = self._pending.popleft()
        needed = 0.0
        for count, member in enumerate(members):
            values = self._rate * self._spans[member.id]
            needed, read = needed + values, values * (count + 1)
            if count and (read > _AIM or read - needed > max(_WASTED_SHARE * needed, _FREE_VALUES)):
                self._pending.appendleft(members[count:])
                return members[:count]
        return members

    def learn(self, members: Sequence[Member], values: int) -> None:
        self._rate = max(values / (len(members) * self._spans[members[-1].id]), _USUAL_RATE)

    def split(self, members: list[Member]) -> None:
        """Put back, in pieces, a batch that proved too large."""
        size = max(len(members) // _WAYS_TO_SPLIT, 1)
        pieces = [members[first : first + size] for first in range(0, len(members), size)]
        self._pending.extendleft(reversed(pieces))
