"""The scripts and styles that every page shares."""

import hashlib
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from monitoring import __version__
from monitoring.reports.files import read_start, write_whole

_HERE = Path(__file__).parent
# plotly.js names its version within this many bytes.
_BANNER = 64


def write_assets(folder: Path) -> None:
    for source in (*(_HERE / "assets").iterdir(), _plotly_js()):
        target, content = folder / source.name, source.read_bytes()
        if read_start(target, len(content) + 1) != content:
            write_whole(target, content)


@cache
def assets_version() -> str:
    """Return a token that changes with anything that changes how pages look."""
    digest = hashlib.sha256(__version__.encode() + read_start(_plotly_js(), _BANNER))
    for source in sorted((*(_HERE / "assets").iterdir(), *(_HERE / "templates").iterdir())):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:10]


def _plotly_js() -> Path:
    """Return the plotly.js inside the plotly package, without paying for its import."""
    package = find_spec("plotly")
    if package is None or package.origin is None:
        raise ModuleNotFoundError("No module named 'plotly'")
    return Path(package.origin).parent / "package_data" / "plotly.min.js"
