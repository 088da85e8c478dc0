"""Tells a map's format by its content, since downloads often have the wrong suffix or none."""

import bz2
import gzip
import html
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedIOBase
from pathlib import Path

from objagg_cli.errors import InputError
from objagg_cli.formats.text import read_bytes

_START = 1 << 16  # bytes that say what a file is
_MARKS = {  # in the order in which they are tried
    "pbf": rb"(?s)\A.{0,32}OSMHeader",
    "o5m": rb"\A\xff\xe0\x04o5m2",
    "zip": rb"\APK\x03\x04",
    "json": rb'(?s)\A\W{0,40}\{.*"(elements|features|Feature|FeatureCollection)"',
    "html": rb"(?i)\A\W*(\?xml[^>]*>\s*)?<(!doctype html|html)\b",
    "change": rb"<osmChange\b|<action type=",
    "xml": rb"<osm\b",
    "graphml": rb"<graphml\b",
}


def packing(path: Path) -> str:
    """gz, bz2 or nothing."""
    start = read_bytes(path, 4)
    return "gz" if start.startswith(b"\x1f\x8b") else "bz2" if re.match(rb"BZh\d", start) else ""


@contextmanager
def unpacked(path: Path) -> Iterator[BufferedIOBase]:
    """The content of a file that may be compressed, in any number of streams."""
    kind = packing(path)
    with gzip.open(path) if kind == "gz" else bz2.open(path) if kind == "bz2" else path.open("rb") as file:
        try:
            yield file
        except (OSError, EOFError, zlib.error) as error:
            if getattr(error, "errno", None):  # the machine's fault, not the file's
                raise
            raise damaged(path, error) from None


def start_of(path: Path) -> bytes:
    """Less the zeros that UTF-16 has between ASCII letters."""
    with unpacked(path) as file:
        return file.read(_START).replace(b"\0", b"")


def format_of(start: bytes) -> str | None:
    return next((name for name, mark in _MARKS.items() if re.search(mark, start)), None)


def damaged(path: Path, error: object) -> InputError:
    return InputError(f"{path}: the file is cut off, damaged or no OpenStreetMap data ({error})")


def cut_off(path: Path, remark: object) -> InputError:
    return InputError(f"{path}: Overpass cut this download off ({remark}); fetch it again, or a smaller area")


def reasons(page: bytes) -> str:
    """The errors that a page from Overpass lists, as plain text."""
    found = re.findall(r"<strong[^>]*>Error</strong>:(.*?)</p>", page.decode(errors="replace"), re.DOTALL)
    return " ".join(html.unescape(" ".join(found)).split())[:500]


def refusal(path: Path, start: bytes) -> InputError:
    """For a file that no reader takes."""
    kind = format_of(start)
    if said := reasons(start):
        return InputError(f"{path}: this is a page of errors from Overpass, not a map ({said}); fetch it again")
    if kind == "change":
        return InputError(f"{path}: this lists changes to a map; apply them to one first, with osmium apply-changes")
    if kind == "zip":
        return InputError(f"{path}: this is a zip archive; unpack it, or if it holds shapefiles, get the .osm.pbf")
    found = f"it starts with {start[:40].decode(errors='replace')!r}" if start else "it is empty"
    return InputError(f"{path}: this is no OpenStreetMap file; {found}")
