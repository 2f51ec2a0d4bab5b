"""What the `order` of `lex_max` means."""

from __future__ import annotations

from collections import Counter

import numpy as np

from flowdsl.model.diagnostics import did_you_mean, refusal
from flowdsl.model.network import Model
from flowdsl.model.numbers import Flags
from flowdsl.model.query import Query


def listed_terminals(model: Model, query: Query) -> list[int]:
    """The terminals of the order. A node stands for those at it that the order does not name by themselves."""
    names, span = query.arguments["order"], query.span_of("order")
    if not names:
        raise refusal("`order` is empty", "list terminals by priority, as in `order=[a, b]`, or ask `max_flow`", span)
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise refusal(f"`order` names `{repeated[0]}` more than once", "keep the place that you mean", span)
    at_node: dict[str, list[int]] = {}
    by_label: dict[str, int] = {}
    for terminal, (name, node) in enumerate(zip(model.terminals.name, model.terminals.node.tolist(), strict=True)):
        at_node.setdefault(model.nodes.name[node], []).append(terminal)
        if name != model.nodes.name[node]:
            by_label[name] = terminal
    singled_out = {by_label[name] for name in names if name in by_label}
    listed = []
    for name in names:
        if name in by_label:
            listed.append(by_label[name])
        elif name in at_node:
            listed += [terminal for terminal in at_node[name] if terminal not in singled_out]
        else:
            hint = did_you_mean(name, [*by_label, *at_node]) or "list sources and sinks, by their labels or nodes"
            raise refusal(f"`order` names `{name}`, which is no source or sink", hint, span)
    return listed


def prefixes(model: Model, listed: list[int]) -> list[Flags]:
    """The sets out of which the most must flow: each start of the list, and then the list with all other sources."""
    rank = np.full(len(model.terminals), len(listed))
    rank[listed] = np.arange(len(listed))
    sets = [rank <= last for last in range(len(listed))]
    with_sources = sets[-1] | model.terminals.is_source
    return sets if (with_sources == sets[-1]).all() else [*sets, with_sources]
