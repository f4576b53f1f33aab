"""A site's state: surveys, verdicts, alerts and the outbox."""

from monitoring.store.database import Store, has_state, open_store
from monitoring.store.passes import Pass

__all__ = ["Pass", "Store", "has_state", "open_store"]
