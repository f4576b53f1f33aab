"""Let an outside monitor notice when Southwell itself stops."""

from monitoring.alerts.network import SendError, call
from monitoring.errors import SiteError
from monitoring.site import Site
from monitoring.site.routes import expand_secrets


def call_heartbeat(site: Site) -> str | None:
    """Tell the outside monitor that a pass went well; return what went wrong, if anything."""
    try:
        if site.alerts.heartbeat:
            call(expand_secrets(site.alerts.heartbeat))
    except (SiteError, SendError) as error:
        return f"The heartbeat was not recorded: {error}."
    return None
