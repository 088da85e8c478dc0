"""The one decoder behind every text format."""

import codecs
import gzip
import io
import warnings
import zlib
from pathlib import Path

from objagg_cli import limits
from objagg_cli.errors import InputError, InputWarning

_MARKS = [  # UTF-32 first: its little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_ARCHIVES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"BZh91AY")
_MOST_PACKED = 1032  # times smaller, by gzip


def read_bytes(path: Path, count: int | None = None) -> bytes:
    """The whole file, or so many bytes from its start, or from its end if `count` is negative."""
    try:
        with path.open("rb") as file:
            if count is not None and count < 0:
                file.seek(max(0, path.stat().st_size + count))
            return file.read(count if count is not None and count >= 0 else -1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except IsADirectoryError:
        raise InputError(f"{path}: this is a folder; expected a file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None


def suffix_of(path: Path) -> str:
    """The suffix that tells a file's format, in lower case and behind that of a compression."""
    return Path(path.name.lower().removesuffix(".gz").removesuffix(".bz2")).suffix


def read_data(path: Path, limit: int | None = None) -> bytes:
    """A file's bytes, unpacked if it is gzipped, and refused if they are more than `limit`."""
    limit = limit or limits.FILE_BYTES
    limits.check(path.stat().st_size if path.is_file() else 0, limit, path, "bytes")
    data = read_bytes(path, None if path.is_file() else limit + 1)  # a pipe or a device has no size
    limits.check(len(data), limit, path, "bytes")
    if not data.startswith(b"\x1f\x8b"):
        return data
    stated = int.from_bytes(data[-4:], "little")  # in a file that is cut off this is noise, and mostly impossible
    limits.check(stated * (stated <= _MOST_PACKED * len(data)), limit, path, "bytes once unpacked, or cut off")
    parts, size = [], 0
    try:
        with gzip.open(io.BytesIO(data)) as file:
            while size <= limit and (part := file.read(1 << 24)):
                parts.append(part)
                size += len(part)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: the gzip data is damaged: {error}") from None
    limits.check(size, limit, path, "bytes once unpacked")
    return b"".join(parts)


def read_text(path: Path, limit: int | None = None) -> str:
    """A file's text with \\n for line ends, whether it is gzipped, UTF-8, UTF-16, UTF-32 or Windows-1252."""
    data = read_data(path, limit)
    if data.startswith(_ARCHIVES):
        raise InputError(f"{path}: this is a workbook or an archive; save or unpack it as plain text")
    text = _decode(data, path)
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file")
    text = text.lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _decode(data: bytes, path: Path) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:2].count(0) == 1:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8" or 0 in data:
            raise InputError(f"{path}: this is not a text file, or it is cut off") from None
    warnings.warn(f"{path}: not UTF-8, so read as Windows-1252", InputWarning, stacklevel=2)
    return data.decode("cp1252", errors="backslashreplace")
