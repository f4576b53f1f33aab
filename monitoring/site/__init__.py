"""The site file: its schema, its units and how it is loaded."""

from monitoring.site.loading import load_site
from monitoring.site.model import Member, Site

__all__ = ["Member", "Site", "load_site"]
