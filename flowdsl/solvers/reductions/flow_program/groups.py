"""Commodities that one flow can stand for.

Where each has a single source, and these differ in their amounts alone, a unit's commodity can be told by the sink
that it ends in. Likewise with sources and sinks swapped.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from flowdsl.model import Indices, Model
from flowdsl.model.numbers import indices


@dataclass(frozen=True, eq=False)
class Group:
    terminals: Indices
    """Those that get columns."""
    common: Indices
    """The terminals that are alike, one for each commodity. Only the first gets columns, and stands for all."""


def groups_of(model: Model, *, merge: bool) -> list[Group]:
    terminals = model.terminals
    left = {c: np.flatnonzero(terminals.commodity == c) for c in np.unique(terminals.commodity).tolist()}
    options = [_alike(model, left, sources) for sources in (False, True)] if merge else []
    groups = []
    for alike in sorted((alike for option in options for alike in option), key=len, reverse=True):
        common = indices(k for k in alike if terminals.commodity[k] in left)
        if len(common) > 1:
            members = np.concatenate([left.pop(c) for c in terminals.commodity[common].tolist()])
            groups.append(Group(np.setdiff1d(members, common[1:]), common))
    return groups + [Group(members, indices([])) for members in left.values()]


def _alike(model: Model, members: dict[int, Indices], sources: bool) -> list[list[int]]:
    terminals = model.terminals
    found = defaultdict(list)
    for own in members.values():
        side = own[terminals.is_source[own] == sources].tolist()
        if len(side) == 1 and terminals.rate.infinite[k := side[0]]:
            found[terminals.node[k], terminals.release[k], terminals.deadline[k]].append(k)
    return list(found.values())
