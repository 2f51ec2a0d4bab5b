"""Warns of slips in names, which make another network without making an error."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from flowdsl.compiler.checks.likeness import near_misses, spellings, stems_of
from flowdsl.compiler.network.builder import Network, Rows
from flowdsl.compiler.sources.library import at_calls
from flowdsl.model import Diagnostic, Flags, Model
from flowdsl.model.numbers import Indices
from flowdsl.syntax.names import written

MOST_WARNINGS = 10
_FEW_STEMS = 200
_ROLES = {"node": ("tail", "head", "node", "node1", "node2"), "commodity": ("commodity",)}


class _Slip(NamedTuple):
    name: str
    other: str
    message: str
    kind: str = "node"


def slips(network: Network, model: Model) -> list[Diagnostic]:
    """Where an arc joins two names, they are two on purpose."""
    found = [*_spelt_twice(model), *_broken_ways(model)]
    if not found:
        return []
    names = model.nodes.name
    suspects = {slip.name for slip in found}
    is_suspect = np.array([name in suspects for name in names], dtype=bool)
    arcs = np.flatnonzero(is_suspect[model.arcs.tail] | is_suspect[model.arcs.head])
    joined = {frozenset((names[model.arcs.tail[arc]], names[model.arcs.head[arc]])) for arc in arcs}
    distinct: dict[frozenset[str], _Slip] = {}
    for slip in found:
        if (pair := frozenset((slip.name, slip.other))) not in joined:
            distinct.setdefault(pair, slip)
    warnings = list(_placed(list(distinct.values())[:MOST_WARNINGS], network))
    if warnings and (more := len(distinct) - MOST_WARNINGS) > 0:
        warnings[-1] = replace(warnings[-1], message=f"{warnings[-1].message}; {more:,} more pairs are alike")
    return at_calls(warnings)


def _spelt_twice(model: Model) -> Iterator[_Slip]:
    for kind, names in (("node", model.nodes.name), ("commodity", model.commodities)):
        for first, *others in spellings(names):
            for other in others:
                # Textbooks have both `s` and `S`. Those are told of only where they break a way.
                if not (len(first) == len(other) == 1 and first.swapcase() == other and kind == "node"):
                    message = f"`{written(other)}` and `{written(first)}` differ only in {_difference(first, other)}"
                    yield _Slip(other, first, message, kind)


def _difference(first: str, second: str) -> str:
    if first.casefold() == second.casefold():
        return "case"
    if "".join(first.split()) == "".join(second.split()):
        return "spaces"
    if unicodedata.normalize("NFC", first) == unicodedata.normalize("NFC", second):
        return "how Unicode encodes their letters"
    if unicodedata.normalize("NFKC", first) == unicodedata.normalize("NFKC", second):
        return "the width or form of their characters"
    return "case, spaces or punctuation"


def _broken_ways(model: Model) -> Iterator[_Slip]:
    names, terminals = model.nodes.name, model.terminals
    if model.paths or _only_numbered(names):
        return
    between = model.arcs.tail != model.arcs.head
    tails, heads = model.arcs.tail[between], model.arcs.head[between]
    entered, left, is_terminal = (_marked(nodes, len(names)) for nodes in (heads, tails, terminals.node))
    reached = _reached(terminals.node[terminals.is_source], tails, heads, len(names))
    leads_out = _reached(terminals.node[~terminals.is_source], heads, tails, len(names))
    dead_ends = ~leads_out & (reached | (entered & ~left))
    unreached = ~reached & (leads_out | (left & ~entered))
    for name, other in near_misses(list(compress(names, dead_ends)), compress(names, unreached)):
        yield _Slip(name, other, f"`{written(name)}` is a dead end, and nothing reaches `{written(other)}`")

    # Where arcs lead both ways, a slip leaves two nodes that each have a single neighbour.
    links = np.unique(np.concatenate([tails * len(names) + heads, heads * len(names) + tails]))
    leaves = (np.bincount(links // len(names), minlength=len(names)) == 1) & ~is_terminal
    ends, starts = compress(names, dead_ends | (leaves & entered)), compress(names, unreached | (leaves & left))
    for name, other in near_misses(list(ends), starts, strict=True):
        yield _Slip(name, other, f"`{written(name)}` is a dead end, and so is `{written(other)}`")

    touched = entered | left | _marked(np.concatenate([model.edges.node1, model.edges.node2]), len(names))
    if not touched.all():
        for name, other in near_misses(list(compress(names, ~touched)), compress(names, touched), strict=True):
            yield _Slip(name, other, f"no arc touches `{written(name)}`, whose name is close to `{written(other)}`")


def _only_numbered(names: Sequence[str]) -> bool:
    """Whether no two names can be a slip apart, as they differ in their numbers or in whole words."""
    stems = list(stems_of(names))
    if len(stems) > _FEW_STEMS or re.search(r"\n0\d|\.0+\n", "\n".join(("", *names, ""))):
        return False
    return not any(near_misses(stems, stems))


def _marked(nodes: Indices, count: int) -> Flags:
    return np.bincount(nodes, minlength=count) > 0


def _reached(starts: Indices, tails: Indices, heads: Indices, count: int) -> Flags:
    order = np.argsort(tails, kind="stable")
    first, following = np.searchsorted(tails[order], np.arange(count + 1)).tolist(), heads[order].tolist()
    seen, pending = _marked(starts, count).tolist(), starts.tolist()
    while pending:
        node = pending.pop()
        for head in following[first[node] : first[node + 1]]:
            if not seen[head]:
                seen[head] = True
                pending.append(head)
    return np.array(seen, dtype=bool)


def _placed(found: Sequence[_Slip], network: Network) -> Iterator[Diagnostic]:
    """Each warning stands where the rarer name is first used, as that is likely the slip."""
    uses: Counter[tuple[str, str]] = Counter()
    first: dict[tuple[str, str], tuple[Rows, int]] = {}
    for kind, name, rows, row in _mentions(network, {name for slip in found for name in (slip.name, slip.other)}):
        uses[kind, name] += 1
        first.setdefault((kind, name), (rows, row))
    for name, other, message, kind in found:
        if uses[kind, name] > uses[kind, other]:
            name, other = other, name
        if (kind, name) not in first:
            continue
        (rows, row), (other_rows, other_row) = first[kind, name], first[kind, other]
        warning = rows.fault(row, message, f"if they are one {kind}, write `{written(other)}` for `{written(name)}`")
        yield warning.within(((f"`{written(other)}` is here", other_rows.span(other_row)),))


def _mentions(network: Network, names: Collection[str]) -> Iterator[tuple[str, str, Rows, int]]:
    for rows in (*network.arcs, *network.edges, *network.node_rows, *(rows for _, rows in network.terminals)):
        for kind, roles in _ROLES.items():
            for role in roles:
                for row, name in enumerate(rows.columns.get(role) or ()):
                    if name in names:
                        yield kind, name, rows, row
