"""Southwell: the real critical force of steel members, from their readings."""

__version__ = "1.0.0"
