"""Refuse impossible input, naming the argument."""

from monitoring.errors import InputError

# Far beyond any structure, and near enough that a sixth power cannot overflow.
_SMALLEST, _LARGEST = 1e-3, 1e7


def require(condition: bool, key: str, problem: str) -> None:
    if not condition:
        raise InputError(key, problem)


def require_sizes(**sizes: float | None) -> None:
    """Require each length that is given to be one that a structure can have."""
    for key, size in sizes.items():
        if size is not None and not _SMALLEST <= size <= _LARGEST:
            raise InputError(key, f"must be between 0.001 mm and 10 km, not {size:g} mm")


def require_within(low: float, high: float, **values: float | None) -> None:
    for key, value in values.items():
        if value is not None and not low <= value <= high:
            raise InputError(key, f"must be between {low:g} and {high:g}, not {value:g}")


def thinned(thickness: float, loss: float) -> float:
    """Return what corrosion leaves of a thickness."""
    require(loss >= 0, "thickness_loss", "cannot be negative")
    if thickness - loss < _SMALLEST:
        raise InputError("thickness_loss", f"{loss:g} mm leaves nothing of {thickness:g} mm")
    return thickness - loss
