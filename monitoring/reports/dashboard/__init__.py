"""The static dashboard."""

from monitoring.reports.dashboard.publishing import publish_dashboard

__all__ = ["publish_dashboard"]
