"""What InfluxDB 2 and 3 and bad networks do differently, played by a stand-in."""

import re
import ssl
import threading
from dataclasses import replace

import pytest
import trustme

from monitoring.errors import SiteError
from monitoring.readings import newest_reading
from monitoring.readings.influx import client
from monitoring.survey.ingest import ingest_files
from tests.support.channels import DAY, HOUR, START, clock, daily, faults, read_all, write_csv
from tests.support.influx_site import own_database
from tests.support.influx_stand_in import Reply, stand_in
from tools.processes import free_port

TIME, LOAD = clock(8 * DAY), daily(8 * DAY).round(2)
END = TIME[-1]


@pytest.fixture
def db(influx, tmp_path, monkeypatch):
    database = own_database(influx, tmp_path, monkeypatch)
    database.write("member=C1", TIME, load_kN=LOAD)
    return database


@pytest.fixture
def front(influx):
    with stand_in(influx) as server:
        yield server


@pytest.fixture
def pauses(monkeypatch):
    seconds = []
    monkeypatch.setattr(client, "sleep", seconds.append)
    return seconds


def read(db, url, server_keys="", start=START, end=END):
    return read_all(replace(db, url=url).site(["C1"], server_keys), start, end)["C1"]


def test_a_token_goes_as_a_password_in_a_request_that_every_generation_takes(
    db, front, monkeypatch
):
    monkeypatch.setenv("INFLUXDB_TOKEN", "apiv3_Zm9v==")
    assert read(db, front.url).load.usable == pytest.approx(1e3 * LOAD)
    for request in front.requests:
        assert request.password == "apiv3_Zm9v=="
        assert request.headers["Accept"] == "application/json"
        assert request.options["epoch"] == "ns"
        assert "rp" not in request.options
        assert b"params=" not in request.body


@pytest.mark.parametrize("hours", [72, 20])
def test_reads_shrink_to_the_span_that_version_3_core_allows(db, front, hours):
    def refuse_long_spans(request):
        first, last = (re.search(rf"time {sign} (\d+)", request.query) for sign in (">=", "<="))
        if last and (not first or int(last[1]) - int(first[1]) > hours * HOUR * 1e9):
            error = b"Query would exceed file limit of 432 parquet files"
            return Reply(200, b'{"results":[{"statement_id":0,"error":"%s"}]}' % error)
        return None

    front.answer = refuse_long_spans
    assert read(db, front.url).time.tolist() == TIME.tolist()
    late = read(db, front.url, start=END + 100 * HOUR, end=END + 106 * HOUR)
    assert (late.newest, faults(late)) == (END, {("stale", None, True)})


ROWS = b'{"name":"m","tags":{"member":"C1"},"columns":["time","load_kN"],"values":[[%d,1]]' % (
    END * 1e9
)
PARTIAL = b'{"results":[{"series":[' + ROWS + b',"partial":true}]}]}\n'


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        (Reply(200, b'{"results":[{"error":"error in InfluxQL statement"}]}'), "error in InfluxQL"),
        (Reply(200, PARTIAL + b'{"results":[{"error":"query timeout"}]}'), "query timeout"),
        (Reply(200, PARTIAL + b'{"error":"out of memory"}'), "out of memory"),
        (Reply(200, PARTIAL), "cut short"),
        (Reply(200, b'{"results":[{"series":[' + ROWS + b'}],"partial":true}]}'), "cut short"),
        (Reply(200, PARTIAL + PARTIAL[:50]), "cut short"),
        (Reply(200, b""), "cut short"),
        (Reply(200, PARTIAL, {"Content-Length": 9999}), "broke the connection"),
        (Reply(200, b"<html>Sign in</html>"), "is not InfluxDB's"),
        (Reply(401, b'{"code":"unauthorized","message":"Unauthorized"}'), "check INFLUXDB_TOKEN"),
        (Reply(404, b"<html>Not here</html>"), "check url"),
        (Reply(500, b"bad login s3cret-for-tests"), "bad login ***"),
    ],
)
def test_a_bad_reply_is_an_error_and_never_no_data(db, front, pauses, reply, message):
    front.answer = lambda request: reply if request.query.startswith("SELECT") else None
    assert message in read(db, front.url).text


def test_a_busy_server_is_tried_again_when_it_asks(db, front, pauses):
    busy = [Reply(429, b"", {"Retry-After": 3}), Reply(503, b"")]
    front.answer = lambda request: busy.pop(0) if busy else None
    assert read(db, front.url).faults == ()
    assert pauses == [3, 0.4]


def test_a_broken_reply_is_read_again_from_its_start(db, front, pauses):
    broken = [Reply(200, PARTIAL, {"Content-Length": 9999})]
    front.answer = lambda request: broken.pop() if broken and "SELECT" in request.query else None
    assert read(db, front.url).load.usable == pytest.approx(1e3 * LOAD)
    assert not broken


def test_an_outage_costs_one_round_of_retries_for_all_members(db, front, pauses):
    front.answer = lambda request: Reply(503, b"")
    members = {str(number): f'measurement = "m{number}"' for number in range(20)}
    found = read_all(replace(db, url=front.url).site(members, "retries = 3"), START, END)
    assert len(front.requests) == 4
    assert all("HTTP 503" in failure.text for failure in found.values())


def test_a_silent_server_times_out_and_is_not_asked_again(db, front):
    over = threading.Event()
    front.answer = lambda request: over.wait(60) and Reply(500, b"")
    assert "was silent for 0.2 s" in read(db, front.url, 'timeout = "0.2 s"').text
    over.set()
    assert len(front.requests) <= 1


def test_a_server_that_is_not_there_has_no_newest_reading(db, pauses):
    site = replace(db, url=f"http://127.0.0.1:{free_port()}").site(["C1"])
    assert newest_reading(site) is None
    assert len(pauses) == 2


def test_tls_is_verified_unless_the_site_says_otherwise(db, influx, tmp_path, pauses):
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    authority.issue_cert("us").private_key_and_cert_chain_pem.write_to_path(tmp_path / "us.pem")
    with stand_in(influx, context) as front:
        assert "certificate verify failed" in read(db, front.url).text
        assert "gone.pem, which is not there" in read(db, front.url, 'ca_file = "gone.pem"').text
        assert read(db, front.url, 'ca_file = "ca.pem"').faults == ()
        assert read(db, front.url, "verify_tls = false").faults == ()
        authority.configure_trust(context)
        context.verify_mode = ssl.CERT_REQUIRED
        assert front.url in read(db, front.url, 'ca_file = "ca.pem"').text
        assert read(db, front.url, 'ca_file = "ca.pem"\nclient_certificate = "us.pem"').faults == ()


@pytest.mark.parametrize(
    ("reply", "written"),
    [
        (Reply(422, b'{"message":"partial write: field type conflict dropped=4"}'), 6),
        (Reply(400, b'{"error":"parsing failed for write_lp endpoint"}'), 0),
    ],
    ids=["version 2", "version 3"],
)
def test_a_refused_write_is_counted_as_each_generation_tells_it(
    db, front, tmp_path, reply, written
):
    write_csv(tmp_path / "C1.csv", TIME[:10], load_kN=1.0)
    front.answer = lambda request: reply if request.path == "/write" else None
    [result] = ingest_files(replace(db, url=front.url).site(["C1"]), [tmp_path / "C1.csv"])
    assert result.written == written
    assert f"{10 - written} points were refused" in result.problem


@pytest.mark.parametrize(
    ("url", "keys"),
    [
        ("http://lab:hunter2@127.0.0.1:8086", ""),
        ("http://127.0.0.1:8086?p=hunter2", ""),
        ("http://127.0.0.1:8086", 'token_env = "lab:hunter2"'),
    ],
)
def test_a_secret_in_the_site_file_is_refused_without_being_repeated(db, url, keys):
    with pytest.raises(SiteError, match=r"INFLUXDB_TOKEN|environment variable") as caught:
        replace(db, url=url).site(["C1"], keys)
    assert "hunter2" not in str(caught.value)
