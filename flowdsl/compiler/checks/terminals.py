"""Warns of a query on a model in which nothing can move."""

from __future__ import annotations

import numpy as np

from flowdsl.model import Diagnostic, Model, Span
from flowdsl.model.numbers import Indices
from flowdsl.model.queries import QUERIES, Trait, has_trait
from flowdsl.syntax.names import written


def lacking_terminals(model: Model, query: str, span: Span) -> Diagnostic | None:
    if query not in QUERIES or has_trait(query, Trait.ON_EDGES) or model.paths:
        return None
    lacking = {}
    if not model.terminals.is_source.any():
        lacking["source"] = _only_end(model, model.arcs.tail, model.arcs.head)
    if model.terminals.is_source.all():
        lacking["sink"] = _only_end(model, model.arcs.head, model.arcs.tail)
    if not lacking:
        return None
    statements = " and ".join(f"`{kind} {node}`" for kind, node in lacking.items())
    amounts = " and ".join("`supply=`" if kind == "source" else "`demand=`" for kind in lacking)
    loads = " and ".join(f"`load {kind}s`" for kind in lacking)
    hint = f"add {statements}, with {amounts} if the amount is given; for a table, use {loads}"
    return Diagnostic(f"the model has no {' and no '.join(lacking)}, so nothing can arrive", hint, span)


def _only_end(model: Model, among: Indices, but_not: Indices) -> str:
    """The one node at which the network starts, or ends, if it has just one."""
    ends = np.setdiff1d(among, but_not)
    return written(model.nodes.name[ends[0]]) if len(ends) == 1 else "NODE"
