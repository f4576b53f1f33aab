"""The [influxdb] table."""

from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, StrictBool, model_validator

from monitoring.site.table import Table
from monitoring.site.units import Duration


def _server_url(url: str) -> str:
    # No message repeats the URL, which may hold a password.
    if "@" in url or "?" in url:
        raise ValueError(
            "must be the server's address alone; put user:password or a token in INFLUXDB_TOKEN"
        )
    try:
        parts = urlsplit(url)
        is_good = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        is_good = False
    if not is_good:
        raise ValueError('must be an address like "http://127.0.0.1:8086"')
    return url.rstrip("/")


def _variable_name(name: str) -> str:
    if not (name.isascii() and name.isidentifier()):
        raise ValueError("must be the name of an environment variable, not the secret itself")
    return name


Text = Annotated[str, Field(min_length=1)]
Variable = Annotated[str, AfterValidator(_variable_name)]


class InfluxKeys(Table):
    """An InfluxDB server, of version 1, 2 or 3. Secrets come from the environment."""

    url: Annotated[str, AfterValidator(_server_url)]
    """The server's address, such as "http://127.0.0.1:8086"."""
    database: Text
    """The database; in InfluxDB 2, the bucket."""
    retention_policy: Text | None = None
    """The retention policy, if not the database's default. InfluxDB 3 has none."""
    token_env: Variable = "INFLUXDB_TOKEN"
    """The environment variable that holds a token, or user:password."""
    username_env: Variable = "INFLUXDB_USERNAME"
    """The environment variable that holds the user's name, if there is no token."""
    password_env: Variable = "INFLUXDB_PASSWORD"
    """The environment variable that holds that user's password."""
    verify_tls: StrictBool = True
    """Whether the server's certificate is checked."""
    ca_file: Text | None = None
    """A PEM file of the authorities to trust, in place of the system's."""
    client_certificate: Text | None = None
    """A PEM file with the certificate to show to the server."""
    client_key: Text | None = None
    """A PEM file with that certificate's key, if it is kept apart."""
    timeout: Duration = 60.0
    """How long the server may stay silent during a request."""
    retries: Annotated[int, Field(ge=0, le=10, strict=True)] = 2
    """How often a request is repeated when the connection fails or the server is busy."""
    max_query_span: Annotated[Duration, Field(ge=3600)] | None = None
    """The longest stretch of time that any one query covers, such as "48 h" for InfluxDB 3 Core."""
    results_measurement: Text | None = None
    """The measurement to which each survey's results are written; none are unless it is given."""

    @model_validator(mode="after")
    def _key_has_certificate(self) -> Self:
        if self.client_key and not self.client_certificate:
            raise ValueError("client_key needs client_certificate")
        return self
