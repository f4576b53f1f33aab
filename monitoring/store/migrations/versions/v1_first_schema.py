"""The first schema."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "1"
down_revision = None


def upgrade() -> None:
    _create_results()
    _create_alerts()


def _create_results() -> None:
    op.create_table("passes", *_keys("site", "kind"), _required("at", sa.Double))
    op.create_table(
        "verdicts",
        *_keys("site", "member"),
        _required("at", sa.Double),
        _required("verdict", sa.Text),
        sa.Column("ledger", sa.Text),
    )
    op.create_table(
        "results",
        *_keys("site", "member"),
        _required("at", sa.Double),
        _required("result", sa.Text),
        sa.Column("evidence", sa.Text),
        sa.Column("excerpt", sa.LargeBinary),
    )
    estimates = ("n_cr", "n_cr_lower", "n_cr_upper", "bow", "bow_lower", "bow_upper")
    op.create_table(
        "fit_history",
        *_keys("site", "member"),
        sa.Column("at", sa.Double, primary_key=True),
        _required("kept", sa.Boolean),
        _required("status", sa.Text),
        *(sa.Column(name, sa.Double) for name in estimates),
    )


def _create_alerts() -> None:
    op.create_table(
        "alerts", *_keys("site", "id"), _required("name", sa.Text), _required("alert", sa.Text)
    )
    op.create_index("alerts_by_name", "alerts", ["site", "name"])
    op.create_table(
        "audit",
        _serial(),
        _required("site", sa.Text),
        _required("at", sa.Double),
        _required("alert", sa.Text),
        sa.Column("member", sa.Text),
        _required("action", sa.Text),
        _required("level", sa.Text),
        _required("text", sa.Text),
        sa.Column("person", sa.Text),
        _required("routine", sa.Boolean),
        sqlite_autoincrement=True,
    )
    op.create_index("audit_by_member", "audit", ["site", "member", "routine"])
    op.create_index("audit_by_age", "audit", ["site", "routine", "at"])
    op.create_table(
        "outbox",
        _serial(),
        _required("site", sa.Text),
        _required("route", sa.Text),
        _required("known_routes", sa.Text),
        _required("topic", sa.Text),
        _required("queued_at", sa.Double),
        _required("message", sa.Text),
        sa.Column("attachment", sa.LargeBinary),
        _required("failures", sa.Integer),
        sa.Column("problem", sa.Text),
        sqlite_autoincrement=True,
    )
    op.create_index("outbox_by_route", "outbox", ["site", "route"])
    op.create_table("notices", *_keys("site", "kind", "key"), _required("at", sa.Double))


def _keys(*names: str) -> list[sa.Column[str]]:
    return [sa.Column(name, sa.Text, primary_key=True) for name in names]


def _required(name: str, kind: type[sa.types.TypeEngine[Any]]) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False)


def _serial() -> sa.Column[int]:
    return sa.Column("id", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True)
