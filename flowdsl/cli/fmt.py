"""`flowdsl fmt`."""

from __future__ import annotations

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import click

from flowdsl.cli import options
from flowdsl.cli.output import Output
from flowdsl.compiler.sources.files import read_bytes
from flowdsl.formats.text import decode, exact_codec
from flowdsl.model import FlowError, ModelError, Source, refusal
from flowdsl.present.export.files import drafting
from flowdsl.syntax import parse
from flowdsl.syntax.formatter import format_source, require_same

WOULD_CHANGE = 1


@click.command()
@options.files
@click.option("--check", is_flag=True, help="Write nothing, and exit with 1 if a file would change.")
@click.pass_obj
def fmt(output: Output, files: tuple[str, ...], check: bool) -> None:
    """Format .flow files in place.

    A folder stands for the .flow files below it, and - for standard input, which is written to standard output.
    """
    failures: list[FlowError] = []
    changed = False
    for file in dict.fromkeys(found for given in files for found in _files(given)):
        try:
            differs = _format(file, write=not check)
        except FlowError as error:
            failures.append(error)
            continue
        changed |= differs
        if differs and (check or "-" not in files):
            output.print(output.style.safe(f"{file}: {'would change' if check else 'formatted'}"), listed=True)
    if failures:
        gravest = max(failures, key=lambda failure: failure.exit_code)
        raise type(gravest)(*(fault for failure in failures for fault in failure.diagnostics))
    if check and changed:
        raise click.exceptions.Exit(output.finish([]) or WOULD_CHANGE)


def _files(given: str) -> Iterator[str]:
    """Below a folder, hidden folders such as `.venv` are left out, and so are links, which may lead anywhere."""
    if given == "-" or not os.path.isdir(given):
        yield given
        return
    for folder, folders, names in os.walk(given):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        paths = (os.path.join(folder, name) for name in sorted(names) if name.endswith(".flow"))
        yield from (path for path in paths if os.path.isfile(path) and not os.path.islink(path))


def _format(file: str, *, write: bool) -> bool:
    """Whether the file's layout differs from the formatter's."""
    old = sys.stdin.buffer.read() if file == "-" else read_bytes(Path(file))
    new = _formatted(old, "<stdin>" if file == "-" else file)
    try:
        if write and file == "-":
            sys.stdout.buffer.write(new)
            sys.stdout.buffer.flush()
        elif write and new != old:
            _replace(Path(file), new)
    except OSError as error:
        hint = "check its permissions and its folder's, and the free space"
        raise refusal(f"cannot write `{file}`: {error.strerror}", hint) from None
    return new != old


def _formatted(old: bytes, name: str) -> bytes:
    """The trees are compared as a run reads them, from the bytes."""
    before = parse(Source(name, decode(old, name)))
    if before.errors:
        raise ModelError(*before.errors)
    codec = exact_codec(old, name)
    new = format_source(Source(name, old.decode(codec))).encode(codec)
    if new != old:
        require_same(before, parse(Source(name, decode(new, name))))
    return new


def _replace(path: Path, data: bytes) -> None:
    """Whole or not at all, and with the same owner where that is allowed."""
    status = path.stat()
    if not path.is_file() or not status.st_mode & 0o222 or not os.access(path, os.W_OK):
        raise PermissionError(errno.EACCES, "it is read-only, or no plain file")
    with drafting(path) as draft:
        draft.write_bytes(data)
        if hasattr(os, "chown"):
            for owner in (-1, status.st_uid):  # the group can often be kept where the owner cannot
                with suppress(PermissionError):
                    os.chown(draft, owner, status.st_gid)
