"""Reads the files that a program names."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedReader
from os import PathLike
from pathlib import Path

from flowdsl.formats.text import decode
from flowdsl.model import Source, Span, did_you_mean, refusal
from flowdsl.model.limits import current_limits, past_limit, refuse_outside

_PIECE = 2**16


def read_source(path: str | PathLike[str], span: Span | None = None) -> Source:
    """A `.flow` file, named by its path as given."""
    return Source(str(path), decode(read_bytes(Path(path), span), str(path)))


def read_data(path: Path, span: Span | None = None) -> bytes:
    refuse_outside(path, span)
    return read_bytes(path, span, "file_size")


def file_hash(path: Path, span: Span | None = None) -> str:
    """The `content_hash` of a data file of any size."""
    refuse_outside(path, span)
    with _opened(path, span) as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def read_bytes(path: Path, span: Span | None = None, limit_name: str = "source_size") -> bytes:
    """Reads in pieces, as a pipe does not tell its size."""
    limit = getattr(current_limits(), limit_name)
    pieces: list[bytes] = []
    with _opened(path, span) as file:
        stated, size = os.fstat(file.fileno()).st_size, 0
        while max(stated, size) <= limit:
            if not (piece := file.read(max(stated - size, _PIECE))):
                return b"".join(pieces)
            pieces.append(piece)
            size += len(piece)
    hint = "`load` the network from a table" if limit_name == "source_size" else "keep only the part that is needed"
    raise past_limit(limit_name, f"`{path}` is too large: the limit is {limit:,} bytes", hint, span)


@contextmanager
def _opened(path: Path, span: Span | None) -> Iterator[BufferedReader]:
    try:
        if path.is_char_device() and not path.is_symlink():  # /dev/stdin is a link, and is welcome
            raise refusal(f"`{path}` is a device", "give the path of a file", span)
        with path.open("rb") as file:
            yield file
    except FileNotFoundError:
        hint = did_you_mean(path.name, _neighbours(path)) or f"there is nothing at {path.absolute()}; check the path"
        raise refusal(f"the file `{path}` does not exist", hint, span) from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise refusal(f"cannot read `{path}`: {cause}", "give the path of a file that you may read", span) from None


def content_hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def is_file(source: Source) -> bool:
    """Text from elsewhere is called `-e`, or by a name in angle brackets such as `<repl>`."""
    return not (source.name.split(" ")[0] == "-e" or source.name.startswith("<"))


def beside(source: Source, path: str) -> Path:
    """Where `path` leads when `source` names it."""
    return (Path(source.name).parent if is_file(source) else Path()) / path


def _neighbours(path: Path) -> list[str]:
    try:
        return [entry.name for entry in path.parent.iterdir()]
    except OSError:
        return []
