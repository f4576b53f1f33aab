"""Alembic runs this file, on the connection that `upgrade` was given."""

from alembic import context

from monitoring.store.schema import VERSION_TABLE

context.configure(context.config.attributes["connection"], version_table=VERSION_TABLE)
context.run_migrations()
