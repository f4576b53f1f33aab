"""The life of an alert, and its delivery."""

from monitoring.alerts.delivery import (
    Delivery,
    call_heartbeat,
    deliver,
    update_member_alerts,
    update_site_alerts,
)

__all__ = ["Delivery", "call_heartbeat", "deliver", "update_member_alerts", "update_site_alerts"]
