"""Export names from a package without importing their modules until they are used."""

from collections.abc import Callable
from importlib import import_module


def lazy_exports(package: str, homes: dict[str, tuple[str, ...]]) -> Callable[[str], object]:
    """Return a package's `__getattr__`, given the names that each of its modules exports."""

    def find(name: str) -> object:
        for module, names in homes.items():
            if name in names:
                return getattr(import_module(f"{package}.{module}"), name)
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find
