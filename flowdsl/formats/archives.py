"""Measures packed files piece by piece before they are unpacked, as a small one may hold more than any memory."""

from __future__ import annotations

import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from flowdsl.model import ModelError, refusal
from flowdsl.model.limits import current_limits, past_limit

_PIECE = 2**20
_OVERLAP = 200
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError)
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s(?:[^<>]*?\s)?r=["']([A-Za-z]{1,7})(\d{1,10})["'][^<>/]*>""")


def unpacked(data: bytes, path: Path) -> bytes:
    """The content of a gzip file, or any other file as it is."""
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        size, stream = 0, gzip.GzipFile(fileobj=io.BytesIO(data))
        while piece := stream.read(_PIECE):
            if (size := size + len(piece)) > current_limits().unpacked_size:
                raise _too_large(str(path))
        return gzip.decompress(data)
    except (OSError, EOFError, zlib.error) as error:
        raise refusal(f"`{path}` cannot be unpacked: {error}", "check that the file is complete") from None


def zip_members(data: bytes, path: Path) -> list[str]:
    """The names of the files in a zip file, without the shadows that macOS adds."""
    with _zip_file(data, path) as archive:
        return [name for name in archive.namelist() if not name.endswith("/") and not name.startswith("__MACOSX/")]


def zip_member(data: bytes, path: Path, name: str) -> bytes:
    with _zip_file(data, path) as archive:
        if (size := archive.getinfo(name).file_size) > current_limits().unpacked_size:
            raise _too_large(str(path / name))
        with archive.open(name) as stream:
            return stream.read(size + 1)  # one more, to reach the end, where the checksum is tested


@contextmanager
def _zip_file(data: bytes, path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            yield archive
    except _ZIP_FAULTS as error:
        hint = "check that the file is complete, and has no password"
        raise refusal(f"`{path}` cannot be unpacked: {error}", hint) from None


def check_workbook(data: bytes, name: str) -> None:
    """Refuses a zipped workbook that is too large, or that defines XML entities."""
    if not data.startswith(b"PK"):
        return
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > current_limits().unpacked_size:
                raise _too_large(name)
            for member in archive.infolist():
                _check_part(_overlapping_pieces(archive, member), name)
    except _ZIP_FAULTS as error:
        raise refusal(f"`{name}` cannot be read as a workbook: {error}", "save it as xlsx, with no password") from None


def column_number(letters: bytes) -> int:
    """1 for A, 27 for AA."""
    return sum((letter - ord("@")) * 26**place for place, letter in enumerate(reversed(letters.upper())))


def _overlapping_pieces(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    with archive.open(member) as stream:
        before = b""
        for piece in iter(partial(stream.read, _PIECE), b""):
            yield before + piece
            before = piece[-_OVERLAP:]


def _check_part(pieces: Iterable[bytes], name: str) -> None:
    """A sheet is read as one rectangle, so a single far cell costs as much as a full sheet."""
    rows = columns = 0
    for piece in pieces:
        if b"<!ENTITY" in piece.replace(b"\0", b""):
            raise refusal(f"`{name}` defines XML entities, which are not expanded", "open it, and save it again")
        if cells := _FILLED_CELL.findall(piece):
            letters, lines = map(set, zip(*cells, strict=True))
            rows, columns = max(rows, *map(int, lines)), max(columns, *map(column_number, letters))
        if rows * columns > (limit := current_limits().sheet_cells):
            message = f"a sheet of `{name}` spans {rows:,} rows and {columns:,} columns: the limit is {limit:,} cells"
            raise past_limit("sheet_cells", message, "clear the cells far from the table")


def _too_large(name: str) -> ModelError:
    message = f"`{name}` unpacks to more than {current_limits().unpacked_size:,} bytes"
    return past_limit("unpacked_size", message, "keep only the part that the model needs")
