"""Paths on a static network, in whole columns."""

from __future__ import annotations

from typing import Any

import numpy as np

from flowdsl import jit
from flowdsl.model import Indices, Integers
from flowdsl.model.numbers import indices, integers
from flowdsl.solvers.engines.static import paths_kernel
from flowdsl.solvers.engines.static.network import StaticNetwork
from flowdsl.solvers.network.residual import COMPILED_FROM, for_kernel

_UNITS_A_USUAL_ARC = 32
_PATHS_A_SLICE = 4096


def short_path_tree(node_count: int, tail: Indices, head: Indices, cost: Integers, root: int) -> Indices:
    """The first arc of a path from each node to the root, or -1. The paths are shortest for rounded costs."""
    compiled = len(tail) >= COMPILED_FROM
    sample = np.sort(cost[:: len(cost) // 100 + 1])
    usual = int(sample[3 * len(sample) // 4]) if len(sample) else 0
    rounded = indices(np.minimum(cost // (usual // _UNITS_A_USUAL_ARC + 1), paths_kernel.BUCKETS - 1))
    queue = paths_kernel.Lists(_filled(paths_kernel.BUCKETS, -1, compiled), _filled(len(tail), -1, compiled))
    distance, arc_out = _filled(node_count, -1, compiled), _filled(node_count, -1, compiled)
    arcs = _lists(node_count, head, compiled), for_kernel(tail, compiled), for_kernel(rounded, compiled)
    jit.choose(paths_kernel, compiled=compiled).grow_tree(*arcs, root, queue, distance, arc_out)
    return indices(arc_out)


def paths_of(static: StaticNetwork, flow: Integers) -> tuple[Indices, Indices, Integers]:
    """The links of all paths of a flow in a row, and each path's number of links and rate. Cycles are dropped."""
    used = np.flatnonzero(flow)
    left = integers(flow[used])
    compiled = len(flow) >= COMPILED_FROM and left.dtype != object
    kernel, size = jit.choose(paths_kernel, compiled=compiled), min(len(used), _PATHS_A_SLICE)
    arcs = _lists(static.node_count, static.tail[used], compiled), for_kernel(static.head[used], compiled)
    rest, depth = for_kernel(left, compiled), _filled(static.node_count, 0, compiled)
    found = paths_kernel.Found(*(_filled(n, 0, compiled) for n in (static.node_count + 32 * size, size, size)))
    links, counts, rates = [indices([])], [indices([])], [integers([])]
    while count := kernel.peel_paths(*arcs, rest, static.source, static.sink, depth, found):
        links.append(used[found.arc[: found.end[count - 1]]])
        counts.append(np.diff(found.end[:count], prepend=0))
        rates.append(integers(found.rate[:count]).copy())
    return np.concatenate(links), np.concatenate(counts), np.concatenate(rates)


def _lists(node_count: int, end: Indices, compiled: bool) -> paths_kernel.Lists:
    lists = paths_kernel.Lists(_filled(node_count, -1, compiled), _filled(len(end), -1, compiled))
    jit.choose(paths_kernel, compiled=compiled).link_arcs(for_kernel(end, compiled), lists)
    return lists


def _filled(count: int, value: int, compiled: bool) -> Any:
    return np.full(count, value, dtype=np.int64) if compiled else [value] * count
