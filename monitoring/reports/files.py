"""Write files that a reader sees whole or not at all."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from monitoring.errors import SouthwellError


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Give a stream whose content takes the file's place once it is complete."""
    if path.exists() and not path.is_file():  # Such as /dev/stdout, which must stay what it is.
        with path.open("wb") as stream:
            yield stream
        return
    # Not `tempfile`, whose files only their owner can read: a web server must read these.
    draft = path.with_name(f".{secrets.token_hex(8)}.part")
    try:
        with _create(draft) as stream:
            yield stream
        draft.replace(path)
    except OSError as error:
        if error.filename in (None, str(draft)):
            error.filename = str(path)
        raise
    finally:
        draft.unlink(missing_ok=True)


def write_whole(path: Path, content: bytes) -> None:
    with replacing(path) as stream:
        stream.write(content)


def spare_other_files(path: Path, start: bytes, kind: str) -> None:
    """Refuse to replace a file of another kind: a slip must not cost someone's readings."""
    if path.is_file() and read_start(path, len(start)) not in (b"", start):
        raise SouthwellError(
            f"{path}: exists and is not {kind}, so it was left as it is; give another name"
        )


def read_start(path: Path, size: int) -> bytes:
    """Return a file's first bytes, or none if there is no such file."""
    try:
        with path.open("rb", buffering=0) as stream:
            return stream.read(size)
    except FileNotFoundError:
        return b""


def _create(path: Path) -> BinaryIO:
    try:
        return path.open("xb")
    except FileNotFoundError:
        path.parent.mkdir(parents=True, exist_ok=True)
        return path.open("xb")
