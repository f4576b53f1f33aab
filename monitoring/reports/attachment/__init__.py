"""The inspection attachment: a PDF for a site, for one member, or for load tests."""

from monitoring.reports.attachment.load_tests import write_fit_pdf
from monitoring.reports.attachment.site import write_site_pdf

__all__ = ["write_fit_pdf", "write_site_pdf"]
