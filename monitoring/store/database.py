"""Open a site's state."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import URL, Connection, Engine, create_engine

from monitoring.site import Site
from monitoring.store.schema import metadata


@dataclass(frozen=True)
class Store:
    engine: Engine
    site_id: str
    out: Path

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        with self.engine.connect() as db:
            yield db

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """Give one transaction, during which no other process writes this site's state."""
        with self.engine.begin() as db:
            db.exec_driver_sql("BEGIN IMMEDIATE")
            yield db


@contextmanager
def open_store(site: Site, out: Path) -> Iterator[Store]:
    out.mkdir(parents=True, exist_ok=True)
    engine = create_engine(URL.create("sqlite", database=str(out / "state.sqlite")))
    try:
        metadata.create_all(engine)
        yield Store(engine, site.id, out)
    finally:
        engine.dispose()
