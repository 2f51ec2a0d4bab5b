"""Writes the three tables of the source into the reference: `python -m docs.site.reference`."""

import re
from math import isnan
from pathlib import Path

from flowdsl.cli.assistance.abilities import accepted
from flowdsl.model.attributes import ATTRIBUTES, Attribute, Measure
from flowdsl.model.queries import QUERIES, QueryType
from flowdsl.solvers.methods import METHODS

FOLDER = Path(__file__).resolve().parents[1] / "reference"
GENERATED = re.compile(r"(?<=<!-- generated -->\n\n).*?(?=\n<!-- end generated -->)", re.S)
EXPLAINED_IN = {
    "max_flow": "theory/schedules.md",
    "earliest_arrival": "guides/evacuation-time.md",
    "latest_departure": "theory/schedules.md",
    "snapshot": "theory/schedules.md",
    "quickest_flow": "guides/evacuation-time.md",
    "quickest_path": "theory/schedules.md#the-quickest-path",
    "transshipment": "concepts/supplies.md",
    "quickest_transshipment": "concepts/supplies.md",
    "min_cost": "guides/costs.md#the-cheapest-flow",
    "cheapest_path": "guides/costs.md#the-cheapest-path",
    "lex_max": "guides/priorities.md",
    "matching": "theory/matching.md",
    "evacuation_plan": "guides/orders.md",
    "contraflow": "guides/redesign.md#reverse-roads",
    "choose_sinks": "guides/redesign.md#choose-shelters",
    "assign_exits": "guides/exits.md",
    "bottlenecks": "guides/bottlenecks.md",
    "simulate": "guides/simulation.md",
    "formula": "theory/formulas.md",
}


def table(header: str, rows: list[tuple[str, ...]]) -> str:
    columns = tuple(header.split(", "))
    return "".join(f"| {' | '.join(row)} |\n" for row in [columns, ("---",) * len(columns), *rows])


def attributes_table() -> str:
    rows = []
    for each in ATTRIBUTES:
        owner = "source, sink" if each.owner == "terminal" else each.owner
        value = each.measure.value + ", or a profile" * each.takes_profile
        rows.append((owner, f"`{each.name}`", each.meaning, value, default_text(each)))
    return table("on, attribute, meaning, value, default", rows)


def default_text(attribute: Attribute) -> str:
    if attribute.default is None:
        return "required"
    if attribute.measure == Measure.OBLIGATION or isnan(attribute.default):
        return "none"
    return "`[0, 0]`" if attribute.measure == Measure.DELAYS else f"`{str(attribute.default).lower()}`"


def queries_table() -> str:
    rows = [(f"`{usage(query)}`", query.description + link(name), arguments(query)) for name, query in QUERIES.items()]
    return table("query, answers, arguments", rows)


def usage(query: QueryType) -> str:
    own = [each for each in query.parameters if each.name not in ("method", "on")]
    return " ".join([query.name, *(f"{each.name}=" if each.required else f"[{each.name}=]" for each in own)])


def link(query: str) -> str:
    return f" [More](../{EXPLAINED_IN[query]})" if query in EXPLAINED_IN else ""


def arguments(query: QueryType) -> str:
    return "<br>".join(
        f"`{each.name}`: {each.description}" + f" One of `{'`, `'.join(each.choices)}`." * bool(each.choices)
        for each in query.parameters
        if each.name != "method"
    )


def methods_table() -> str:
    rows = []
    for method in sorted(METHODS, key=lambda method: list(QUERIES).index(method.query)):
        name = f"`{method.name}`" + ("" if method.effort else " \\*")
        rows.append((f"`{method.query}`", name, accepted(method), method.complexity, method.fastest, method.reference))
    return table("query, method, accepts, complexity, fastest, reference", rows)


TABLES = {"attributes.md": attributes_table, "queries.md": queries_table, "methods.md": methods_table}

if __name__ == "__main__":
    for page, make in TABLES.items():
        before, after = GENERATED.split((FOLDER / page).read_text(encoding="utf-8"))
        (FOLDER / page).write_text(before + make() + after, encoding="utf-8")
