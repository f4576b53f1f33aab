import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from monitoring.errors import StateError
from monitoring.site import load_site
from monitoring.store import Pass, database, migrations, open_store, schema
from monitoring.store.passes import last_passes, record_pass
from tests.support.control_room import write_site
from tests.support.schemas import schema_differences

NEXT_MIGRATION = """
import sqlalchemy as sa
from alembic import op

revision, down_revision = "next", "{last}"

def upgrade():
    op.add_column("passes", sa.Column("note", sa.Text))
    {then}
"""


@pytest.fixture
def site(tmp_path):
    site = load_site(write_site(tmp_path))
    with open_store(site, site.default_out) as store, store.writing() as db:
        record_pass(db, site.id, Pass("watch", 1.0, False))
    return site


def reopen(site):
    with open_store(site, site.default_out) as store, store.reading() as db:
        return last_passes(db, site.id)


def dump(site):
    with closing(sqlite3.connect(site.default_out / "state.sqlite")) as db:
        return "\n".join(db.iterdump())


def pretend_to_be_newer(monkeypatch, folder, then=""):
    shutil.copytree(Path(migrations.__file__).parent, folder)
    script = NEXT_MIGRATION.format(last=schema.REVISION, then=then)
    (folder / "versions" / "next.py").write_text(script)
    monkeypatch.setattr(migrations, "__file__", str(folder / "__init__.py"))
    monkeypatch.setattr(database, "REVISION", "next")


def test_the_migrations_build_the_schema_that_the_code_expects(site):
    assert migrations.revisions()[0] == schema.REVISION
    with open_store(site, site.default_out) as store:
        assert schema_differences(store) == []


def test_a_newer_version_upgrades_the_state_and_this_one_then_refuses_it(
    site, tmp_path, monkeypatch
):
    with monkeypatch.context() as patch:
        pretend_to_be_newer(patch, tmp_path / "newer")
        assert reopen(site) == {"watch": 1.0}
    upgraded = dump(site)
    assert "note TEXT" in upgraded
    with pytest.raises(StateError, match=r"state\.sqlite: was written by a newer Southwell"):
        reopen(site)
    assert dump(site) == upgraded


def test_a_migration_that_fails_changes_nothing(site, tmp_path, monkeypatch):
    before = dump(site)
    pretend_to_be_newer(monkeypatch, tmp_path / "newer", then="1 / 0")
    with pytest.raises(ZeroDivisionError):
        reopen(site)
    assert dump(site) == before


def test_someone_elses_tables_are_not_taken_over(tmp_path):
    with closing(sqlite3.connect(tmp_path / "state.sqlite")) as db:
        db.execute("CREATE TABLE results (score)")
    with (
        pytest.raises(StateError, match='"results" but is not a Southwell state'),
        open_store(load_site(write_site(tmp_path)), tmp_path),
    ):
        pass
