"""A real influxd with the tests' login."""

import tools.influxd
from tests.support.processes import require

USER, PASSWORD = "lab", "s3cret-for-tests"


def influxd(folder, extra=""):
    require("influxd", "influxdb")
    return tools.influxd.influxd(folder, USER, PASSWORD, extra)
