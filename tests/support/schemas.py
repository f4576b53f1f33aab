"""Compare a migrated database with the tables that the code expects."""

from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import inspect

from monitoring.store.schema import VERSION_TABLE, metadata


def schema_differences(store):
    with store.reading() as db:
        context = MigrationContext.configure(db, opts={"version_table": VERSION_TABLE})
        # Alembic does not compare primary keys.
        keys = [
            ("primary key", name)
            for name, table in metadata.tables.items()
            if inspect(db).get_pk_constraint(name)["constrained_columns"]
            != table.primary_key.columns.keys()
        ]
        return compare_metadata(context, metadata) + keys
