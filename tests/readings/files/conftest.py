from zoneinfo import ZoneInfo

import pytest

from monitoring.readings.files import read_frame
from monitoring.site.file_keys import FileKeys


@pytest.fixture
def read(tmp_path):
    """Write a file's content and read it back as a site in Kyiv would."""

    def write_and_read(content, zone="Europe/Kyiv", **keys):
        path = tmp_path / "log.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_frame(path, FileKeys(**keys), zone and ZoneInfo(zone))

    return write_and_read
