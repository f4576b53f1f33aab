"""InfluxQL through influxdb-client."""

import json
import os

import pandas as pd
from influxdb_client import InfluxDBClient

from monitoring.errors import ReadingsError
from monitoring.site.sources import InfluxKeys, ReadingsKeys


def read_series(server: InfluxKeys, keys: ReadingsKeys, start: float, end: float) -> pd.DataFrame:
    where = [f"time >= {int(start)}s AND time <= {int(end)}s"]
    where += [f"{json.dumps(tag)} = $tag{number}" for number, tag in enumerate(keys.tags)]
    query = f"SELECT *::field FROM {json.dumps(keys.measurement)} WHERE {' AND '.join(where)}"
    values = {f"tag{number}": value for number, value in enumerate(keys.tags.values())}
    token = os.environ.get("INFLUXDB_TOKEN", "")
    with InfluxDBClient(url=server.url, token=token, auth_basic=True, org="-") as client:
        reply = client.api_client.call_api(
            "/query",
            "POST",
            query_params=[("db", server.database), ("epoch", "s")],
            header_params={"Content-Type": "application/x-www-form-urlencoded"},
            post_params=[("q", query), ("params", json.dumps(values))],
            _preload_content=False,
            _return_http_data_only=True,
        )
        result = json.loads(reply.data)["results"][0]
    if "series" not in result or result["series"][0].get("partial"):
        raise ReadingsError(result.get("error", "InfluxDB gave no whole series"))
    return pd.DataFrame(result["series"][0]["values"], columns=result["series"][0]["columns"])
