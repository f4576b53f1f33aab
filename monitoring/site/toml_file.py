"""Read TOML as editors save it."""

import codecs
import tomllib
from pathlib import Path
from typing import Any

from monitoring.errors import SiteError


def read_toml(path: Path) -> tuple[bytes, dict[str, Any]]:
    """Return the file's bytes and its tables."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise SiteError(f"{path}: cannot be read ({error.strerror})") from None
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise SiteError(f"{path}, line {line}: is not UTF-8; save the file as UTF-8") from None
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    try:
        return content, tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise SiteError(f"{path}: is not valid TOML: {error}{_hint(text)}") from None


def _hint(text: str) -> str:
    if "\0" in text:
        return "; save the file as UTF-8"
    if any(quote in text for quote in "“”„‘’"):
        return '; look for curly quotes, and use straight ones (")'
    if "\u00a0" in text:
        return "; look for no-break spaces, and use plain ones"
    if "\\" in text:
        return "; write a Windows path in single quotes, or with forward slashes"
    return ""
