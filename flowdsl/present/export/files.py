"""Files that are written whole or not at all."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from flowdsl.model import refusal


def check_target(target: Path, inputs: Iterable[Path]) -> None:
    """Refuses what `replacing` would, so that a command can do so before its long work."""
    if not os.path.isdir(target.parent):
        raise refusal(f"the folder `{target.parent}` does not exist", "make it first, or write elsewhere")
    if not os.path.exists(target):
        return
    if not target.is_file():
        raise refusal(f"`{target}` is no ordinary file", "give the name of a file after -o")
    if any(os.path.exists(source) and target.samefile(source) for source in inputs):
        raise refusal(f"`{target}` is an input of this model, and would be lost", "give another name after -o")


@contextmanager
def drafting(target: Path) -> Iterator[Path]:
    """The path for a new file, which takes the target's place and permissions if the block ends well."""
    final = Path(os.path.realpath(target))
    with tempfile.TemporaryDirectory(dir=final.parent, prefix=".flowdsl-", suffix=".part") as folder:
        draft = Path(folder, "draft")
        yield draft
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        if final.exists():
            shutil.copymode(final, draft)
        draft.replace(final)


@contextmanager
def replacing(target: Path, inputs: Iterable[Path]) -> Iterator[Path]:
    """As `drafting`, for the output of a model that was read from `inputs`."""
    import duckdb  # `fmt` starts without it

    check_target(target, inputs)
    try:
        with drafting(target) as draft:
            yield draft
    except (OSError, duckdb.IOException) as error:
        cause = getattr(error, "strerror", None) or error
        raise refusal(f"cannot write `{target}`: {cause}", "check that the folder is writable and has room") from None


@contextmanager
def making_folder(folder: Path) -> Iterator[None]:
    """Makes the folder if it is missing, and removes it again if nothing was written to it."""
    if os.path.isdir(folder):
        yield
        return
    try:
        folder.mkdir()
    except OSError as error:
        hint = "give the name of a folder after -o, inside one that exists"
        raise refusal(f"cannot make the folder `{folder}`: {error.strerror}", hint) from None
    try:
        yield
    finally:
        with suppress(OSError):
            folder.rmdir()


def write_lines(path: Path, lines: Iterable[str]) -> None:
    with path.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
        file.writelines(f"{line}\n" for line in lines)
