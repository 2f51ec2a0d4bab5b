"""What a model was compiled from, so that `with` can compile it again."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from flowdsl.compiler.sources.files import file_hash
from flowdsl.model import ModelError, Source, refusal
from flowdsl.model.limits import refuse_outside
from flowdsl.model.sql_rows import SqlRows
from flowdsl.syntax import parse, tree


class Texts:
    """Imported texts and parsed trees, which the compilations of one model share."""

    def __init__(self, imported: Mapping[str, str] | None = None) -> None:
        self.imported = dict(imported or {})
        """By a module's name or a file's real path. What is here is not read again."""
        self._trees: dict[tuple[str, str], tree.File] = {}

    def parse(self, source: Source) -> tree.File:
        key = (source.name, source.text)
        if key not in self._trees:
            self._trees[key] = parse(source)
        return self._trees[key]


@dataclass(frozen=True, eq=False)
class Loaded:
    """The data that one text has read, each with the hashes of its files.

    A session compiles all its texts again when one is added, and by then a file may hold something else.
    """

    contents: dict[Path, tuple[bytes, Mapping[str, str]]] = field(default_factory=dict)
    rows: dict[tuple[str | Path, Path], tuple[SqlRows, Mapping[str, str]]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Recipe:
    sources: tuple[Source, ...]
    overrides: Mapping[str, object] = field(default_factory=dict)
    files: Mapping[str, str] = field(default_factory=dict)
    """The absolute path of each data file that was read, with the SHA-256 of its bytes."""
    texts: Texts = field(default_factory=Texts)
    folder: str = field(default_factory=os.getcwd)
    """The working folder at the time, which the names of the sources are relative to."""

    def sources_from_here(self) -> tuple[Source, ...]:
        """Named so that the paths in them lead where they did, whatever the working folder is now."""
        if self.folder == os.getcwd():
            return self.sources
        return tuple(Source(os.path.join(self.folder, source.name), source.text) for source in self.sources)

    def refuse_changed(self, files: Mapping[str, str]) -> None:
        """Takes the hashes of the files that a later compilation has read."""
        for path, content in files.items():
            if self.files.get(path, content) != content:
                raise _outdated(path, "has changed")

    def refuse_changed_on_disk(self) -> None:
        for path in self.files:
            refuse_outside(Path(path))
            if not os.path.isfile(path):
                raise _outdated(path, "is gone")
            self.refuse_changed({path: file_hash(Path(path))})


def _outdated(path: str, fate: str) -> ModelError:
    message = f"`with` compiles the model again, but its data file `{path}` {fate}"
    return refusal(message, "put the file back as it was, or run the model's file again")
