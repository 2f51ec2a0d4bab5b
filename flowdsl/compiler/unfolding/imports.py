"""Finds and reads what `import` names, once each."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from flowdsl.compiler.sources.files import beside, is_file, read_source
from flowdsl.compiler.sources.recipe import Texts
from flowdsl.model import Source, did_you_mean, refusal
from flowdsl.model.limits import current_limits, past_limit, refuse_outside
from flowdsl.resources import STDLIB
from flowdsl.syntax import tree


class Imports:
    def __init__(self, sources: Sequence[Source], texts: Texts) -> None:
        self._texts = texts
        self._keys = {source.name: os.path.realpath(source.name) for source in sources if is_file(source)}
        self._importers: dict[str, Source] = {}

    def open(self, statement: tree.Import) -> tree.File | None:
        """The file that is imported, or None if it has been already."""
        module, importer = statement.module, statement.span.source
        if isinstance(module, tree.Name):
            key, path = module.word, STDLIB / f"{module.word}.flow"
            if key not in self._texts.imported and not path.is_file():
                raise refusal(f"the standard library has no `{key}`", _module_hint(key, importer), module.span)
        else:
            path = beside(importer, module.value)
            key = os.path.realpath(str(path).replace("\0", ""))
        self._check_chain(key, importer)
        if key in self._keys.values():
            return None
        if key not in self._texts.imported:
            if not isinstance(module, tree.Name):
                refuse_outside(path, module.span)
            self._texts.imported[key] = read_source(path, module.span).text
        self._keys[str(path)], self._importers[str(path)] = key, importer
        return self._texts.parse(Source(str(path), self._texts.imported[key]))

    def _check_chain(self, key: str, importer: Source | None) -> None:
        chain: list[str] = []
        while importer:
            chain.insert(0, f"`{Path(importer.name).name}`")
            if self._keys.get(importer.name) == key:
                message = f"the imports form a cycle: {' imports '.join([*chain, chain[0]])}"
                raise refusal(message, "move what the files share into a file of its own, and import that")
            importer = self._importers.get(importer.name)
        if len(chain) > (limit := current_limits().imports):
            message = f"imports are nested too deeply: the limit is {limit} files"
            raise past_limit("imports", message, "import the files from the model itself")


def _module_hint(name: str, importer: Source) -> str:
    own_file = f'for a file of your own, write `import "{name}.flow"`'
    if os.path.isfile(beside(importer, f"{name}.flow")):
        return own_file
    modules = sorted(path.stem for path in STDLIB.glob("*.flow"))
    return did_you_mean(name, modules) or f"it has {', '.join(modules) or 'no modules'}; {own_file}"
