"""The DIMACS formats for maximum flows (`p max`) and minimum cost flows (`p min`)."""

from __future__ import annotations

import re

from flowdsl.formats.networks.parts import Doubt, Input, NetworkFile, Part, cells, from_rows
from flowdsl.formats.networks.records import decimal, malformed, records
from flowdsl.formats.table import Table, line_span
from flowdsl.model import Source, refusal

_ARC_COLUMNS = {"max": ("tail", "head", "capacity"), "min": ("tail", "head", "lower", "capacity", "cost")}
_SCALE = re.compile(r"by the scale\.\s+c scale ([0-9]+)")
_HEAD = 10_000
_FORMS = {
    "max": "`a FROM TO CAPACITY`, `n NODE s` or `n NODE t`",
    "min": "`a FROM TO LOWER CAPACITY COST` or `n NODE SUPPLY`",
}


def read_dimacs(given: Input) -> NetworkFile:
    source = given.source()
    entries = records(source, "cC")
    first_line, letter, problem = next(entries, (1, "", []))
    if letter != "p" or len(problem) != 3 or (kind := problem[0].lower()) not in _ARC_COLUMNS:
        raise malformed(source, first_line, "`p max NODES ARCS` or `p min NODES ARCS` first")
    rows, lines = [], []
    terminals: dict[str, tuple[str, int]] = {}
    for line, letter, words in entries:
        if letter == "a" and len(words) == len(_ARC_COLUMNS[kind]):
            rows.append(words)
            lines.append(line)
        elif letter != "n" or len(words) != 2 or (kind == "max" and words[1].lower() not in ("s", "t")):
            raise malformed(source, line, _FORMS[kind])
        elif terminals.setdefault(words[0], (words[1].lower(), line))[1] != line:
            raise refusal(f"node `{words[0]}` has an `n` line already", "keep one of them", line_span(source, line))
    arcs = from_rows(source, _ARC_COLUMNS[kind], rows, lines)
    _refuse_lower_bounds(arcs)
    network = NetworkFile([Part("arc", arcs, examples={"transit": "0"}), *_terminals(source, kind, terminals)])
    network.check_count(source, first_line, problem[2], len(arcs), "arcs")
    if (scale := _SCALE.search(source.text[:_HEAD])) and scale[1] != "1":
        message = f"flowdsl wrote this file with its capacities scaled up by {scale[1]}"
        hint = f"for the model's own amounts, add `capacity=capacity / {scale[1]}`"
        network.doubts.append(Doubt(message, hint, ("capacity=",)))
    return network


def _refuse_lower_bounds(arcs: Table) -> None:
    lower = cells(arcs, "lower")
    rows = [row for row, text in enumerate(lower) if text.strip("0") and decimal(text, arcs.source, arcs.lines[row])]
    if rows:
        others = f" ({len(rows)} arcs have one)" if len(rows) > 1 else ""
        message = f"this arc has a lower bound of {lower[rows[0]]}, but lower bounds are not supported{others}"
        hint = "set it to 0; to keep it, take it off the capacity, and move it from the tail's supply to the head's"
        raise refusal(message, hint, arcs.span(rows[0]))


def _terminals(source: Source, kind: str, terminals: dict[str, tuple[str, int]]) -> list[Part]:
    parts = []
    for role, letter, column, sign in (("source", "s", "supply", 1), ("sink", "t", "demand", -1)):
        chosen = {
            line: (node, text.lstrip("+-") if kind == "min" else "")
            for node, (text, line) in terminals.items()
            if (text == letter if kind == "max" else sign * decimal(text, source, line) > 0)
        }
        parts.append(Part(role, from_rows(source, ("node", column), list(chosen.values()), list(chosen))))
    return parts
