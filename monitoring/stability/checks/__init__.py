"""The checks of a strut."""
