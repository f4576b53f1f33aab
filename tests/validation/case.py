"""A published or independent figure, and how Southwell gets its own."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Case:
    name: str
    expected: float | tuple[float, ...]
    result: Callable[[], float | tuple[float, ...]]
    relative: float = 0.0
    absolute: float = 0.0
    """A result agrees if it is within either tolerance."""


@dataclass(frozen=True)
class Group:
    title: str
    source: str
    cases: tuple[Case, ...]


def check_named(report, name):
    (check,) = (check for check in report.checks if check.name == name)
    return check


def term(report, name, symbol):
    (value,) = (each.value for each in check_named(report, name).inputs if each.symbol == symbol)
    return value
