"""From a file's bytes to clean text: the one place that unzips, decodes and splits lines."""

import codecs
import gzip
import io
import json
import re
import sys
import unicodedata
import zlib
from collections.abc import Iterator
from typing import IO, Any, NamedTuple

from cpfire import limits
from cpfire.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ARCHIVES = {b"PK\x03\x04": "a zip archive or spreadsheet", b"BZh91AY": "bzip2 data", b"\xfd7zXZ": "xz data"}
_DECLARED = re.compile(rb"\s*<\?xml[^>]{0,100}encoding\s*=\s*[\"']([\w.-]+)")
_CHUNK = 2**20


class Decoded(NamedTuple):
    text: str
    notes: list[str]


def _chunks(stream: IO[bytes] | gzip.GzipFile, state: str) -> Iterator[bytes]:
    size = 0
    while chunk := stream.read(_CHUNK):
        size += len(chunk)
        if size > limits.FILE_BYTES:
            raise InputError(f"the file is larger than the limit of {limits.FILE_BYTES >> 20} MiB{state}")
        yield chunk


def read_bytes(path: str) -> bytes:
    """The content of a file, or of standard input for ``-``, unzipped if it is gzip."""
    try:
        if path == "-":
            return unzip(b"".join(_chunks(sys.stdin.buffer, "")))
        with open(path, "rb") as stream:
            if stream.seekable():
                limits.require(stream.seek(0, io.SEEK_END), limits.FILE_BYTES, "bytes in the file")
                stream.seek(0)
            return unzip(b"".join(_chunks(stream, "")))
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror or error}") from None


def unzip(data: bytes) -> bytes:
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        # Measure first, so that a small file that unzips to gigabytes is refused in constant memory.
        for _ in _chunks(gzip.GzipFile(fileobj=io.BytesIO(data)), " after unzipping"):
            pass
        return gzip.decompress(data)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"the gzip data is damaged: {error}") from None


def _marked_encoding(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    head = data[:400]
    for zeros, name in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2:
            return name
    declared = _DECLARED.match(head)
    return declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else None


def _characters(data: bytes, encoding: str | None) -> Decoded:
    try:
        return Decoded(data.decode(encoding or "utf-8"), [])
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        # Valid UTF-8 letters beside invalid bytes mean mixed encodings: one name would become two vertices.
        if encoding is None and data.decode("utf-8", "ignore").isascii():
            text = _characters(data, "cp1252").text
            return Decoded(text, ["read as Windows-1252 (see --encoding)"])
        raise InputError(f"line {line}: not valid {encoding or 'UTF-8'} text; name it with --encoding") from None
    except (LookupError, ValueError):
        raise InputError(f"unknown text encoding {encoding!r}") from None


def decode(data: bytes, encoding: str | None = None) -> Decoded:
    """Text with plain line ends and spaces, composed accents and no byte-order mark."""
    for start, kind in _ARCHIVES.items():
        if data.startswith(start):
            raise InputError(f"this is {kind}; unpack it or save it as CSV (only gzip is read directly)")
    text, notes = _characters(data, encoding or _marked_encoding(data))
    if "\0" in text:
        raise InputError(f"line {text.count(chr(10), 0, text.index(chr(0))) + 1}: binary data, not text")
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.replace("\ufeff", "").replace("\u200b", "").replace("\xa0", " "))
    return Decoded(text, notes)


def numbered_lines(text: str, comments: str | tuple[str, ...] = ()) -> Iterator[tuple[int, str]]:
    """Each line that is not blank or a comment, stripped, with its number."""
    for number, raw in enumerate(io.StringIO(text), 1):
        line = raw.strip()
        if line and not line.startswith(comments):
            yield number, line


def parse_json(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: not valid JSON ({error.msg})") from None
    except (RecursionError, ValueError):
        raise InputError("the JSON is nested too deeply or holds too long a number") from None
