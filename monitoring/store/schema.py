"""The tables. Times are UTC epoch seconds; documents are JSON of the result dataclasses."""

from typing import Any

from sqlalchemy import Boolean, Column, Double, Integer, LargeBinary, MetaData, Table, Text

metadata = MetaData()


def _key(name: str) -> Column[Any]:
    return Column(name, Text, primary_key=True)


# The newest finished pass of each kind.
passes = Table("passes", metadata, _key("site"), _key("kind"), Column("at", Double, nullable=False))

# The newest verdict on each member, from any pass.
verdicts = Table(
    "verdicts",
    metadata,
    _key("site"),
    _key("member"),
    Column("at", Double, nullable=False),
    Column("verdict", Text, nullable=False),
    Column("ledger", Text),
)

# Each member's newest survey or refit.
results = Table(
    "results",
    metadata,
    _key("site"),
    _key("member"),
    Column("at", Double, nullable=False),
    Column("result", Text, nullable=False),
    Column("evidence", Text),
    Column("excerpt", LargeBinary),
)

fit_history = Table(
    "fit_history",
    metadata,
    _key("site"),
    _key("member"),
    Column("at", Double, primary_key=True),
    Column("kept", Boolean, nullable=False),
    Column("status", Text, nullable=False),
    Column("n_cr", Double),
    Column("n_cr_lower", Double),
    Column("n_cr_upper", Double),
    Column("bow", Double),
    Column("bow_lower", Double),
    Column("bow_upper", Double),
)

outbox = Table(
    "outbox",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("site", Text, nullable=False),
    Column("route", Integer, nullable=False),
    Column("title", Text, nullable=False),
    Column("body", Text, nullable=False),
)
