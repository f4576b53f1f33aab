"""The site file: its schema, its units and how it is loaded."""

from typing import TYPE_CHECKING

from monitoring.lazy import lazy_exports

if TYPE_CHECKING:
    from monitoring.site.loading import load_site
    from monitoring.site.model import Member, Site
else:
    # Airflow reads `toml_file` at every parse, and must not pay for pydantic and numpy.
    __getattr__ = lazy_exports(__name__, {"loading": ("load_site",), "model": ("Member", "Site")})

__all__ = ["Member", "Site", "load_site"]
