"""Help on statements, queries, methods, attributes, units and views, made from the tables that define them."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache

from flowdsl.cli.assistance.abilities import accepted
from flowdsl.cli.assistance.meanings import column_meaning, row_meaning
from flowdsl.compiler.declarations.floor_attributes import FLOOR_ATTRIBUTES
from flowdsl.compiler.expressions.arithmetic import FUNCTIONS
from flowdsl.model import attributes, did_you_mean, refusal
from flowdsl.model.attributes import ATTRIBUTES, STATEMENTS_WITH_ATTRIBUTES, Attribute
from flowdsl.model.queries import QUERIES, Parameter, QueryType
from flowdsl.model.units import UNITS
from flowdsl.solvers.method import Method
from flowdsl.solvers.methods import METHODS
from flowdsl.store import Database, Table, views
from flowdsl.syntax import STATEMENTS

_WIDTH = 79
PURPOSES = {
    "model": 'Names the model. For reports, it takes `title="..."` and `counts="cars"`.',
    "param": "A constant, defined before use. `-D name=value` and a query's `with name=value` override it.",
    "time": "Whether time is `discrete`, in steps 0..T, or `continuous`.",
    "step": "The length of a step. It turns units on: `transit=2min`, `capacity=1800/h`.",
    "waiting": "Whether flow may wait at nodes that set no `storage`: `unlimited` or `none`.",
    "import": 'Reads a module of the standard library, or a "file.flow".',
    "arc": "A link. `<->` declares both directions, and `arc bridge: a -> b` gives a label.",
    "node": "Sets attributes of a node. A node exists once something mentions it.",
    "source": "A reservoir from which flow starts, at a node that an arc touches.",
    "sink": "A reservoir in which flow ends, at a node that an arc touches.",
    "commodity": "Sources and sinks of one kind of flow. Commodities share arcs and nodes.",
    "edge": "An edge of a matching over time.",
    "element": "An element of an abstract network.",
    "path": "A path of an abstract network.",
    "load": "Reads arcs, nodes, sources or sinks from a table, or a network or commodities from a file. "
    "`transit=minutes * min` makes an attribute of columns, `both=CONDITION` adds the opposite arcs, and "
    "`where CONDITION` at the end keeps only some rows.",
    "floorplan": "A storey, as a text raster or from a file of text or GeoJSON. All storeys make one network. "
    "In a raster: # wall, . room, a comma corridor, + door, = steps, @ person, A to Z exit, 0 to 9 stair.",
    "area": "Polygons from a GeoJSON file, a GeoPackage or a Shapefile, for `inside(area)` and `crosses(area)`.",
    "sinks": "Makes a sink wherever a road leaves an area. It takes the attributes of a sink.",
    "update": "Changes arcs, nodes, sources or sinks, after all other declarations. It reads attributes, "
    'names and properties, as in `where "Main St" in name`.',
    "template": "Names a group of statements, to be called like `road(a, b)`.",
    "for": "Repeats statements over a range, a list or SQL rows. Over queries, it is a sweep.",
    "if": "Chooses statements by a condition.",
    "expect": "Checks a condition over results.",
    "print": "Shows values on one line: texts, numbers, lists, and results by name.",
    "sql": "Runs SQL on the views, and prints the table.",
}
_UNITS = {
    "s, min, h": "Times, as in `transit=90s` or `T=1h + 30min`.",
    "m, km, ft, mi": "Lengths. `5m` is five metres, and `5min` five minutes.",
    "rates": "An amount over a time, as in `capacity=1800/h`.",
    "speeds": "A length over a time, as in `transit=2km / (50km/h)`.",
    "step": "Units need the length of a step, as in `step 30s`. A plain number counts steps, or is an amount per step.",
    "rounding": "Transit times and releases round up to whole steps, and deadlines and T down. Results count in steps.",
}
_EXPRESSIONS = {
    "values": '3, 2.5, 1/3, inf, 90s, "text", true, false, [1, 2]',
    "operators": "+ - * / // % **, comparisons, in, and, or, not, a if c else b",
    "functions": ", ".join((*FUNCTIONS, "len")),
    "places": "inside(area), crosses(area), near(lon, lat), part.property",
    "results": "plan.value, .horizon, .status, .method, .cost, .factor, .assurance, .arrived(t), .sent(source), "
    ".received(sink)",
}
_CLAUSES = {
    "with": ("plan = max_flow T=10 with lanes=3", "Asks a query with other values of params."),
    "without": ("plan = max_flow T=10 without bridge", "Asks a query with these arcs closed."),
    "where": ('load arcs from "links.csv" where lanes > 0', "Keeps the rows for which the condition holds."),
    "inside": ("update arcs where inside(zone) set capacity=0", "Whether a thing lies wholly in an area."),
    "crosses": ("update arcs where crosses(flood) set capacity=0", "Whether any part of a thing lies in an area."),
    "near": ("sink near(8.4, 49.0)", "The node that is nearest to a longitude and a latitude."),
    "reachable": ("FROM reachable('town', 'school')", "In SQL: a row for each node that a path leads to from a node."),
    "travel_times": ("FROM travel_times('town', 'school')", "In SQL: the least transit time from a node to each."),
}
_LISTS: dict[str, Callable[[], Iterable[tuple[str, str]]]] = {
    "statements": STATEMENTS.items,
    "queries": lambda: ((name, query.description) for name, query in QUERIES.items()),
    "views": lambda: ((name, row_meaning(name)) for name in views.templates()),
    "units": _UNITS.items,
    "expressions": _EXPRESSIONS.items,
}
_LISTED_IN = dict.fromkeys((*UNITS, "unit"), "units") | dict.fromkeys(("functions", "operators"), "expressions")


def topics() -> list[str]:
    names = [attribute.name for attribute in ATTRIBUTES]
    methods = [method.name for method in METHODS]
    return list(dict.fromkeys([*QUERIES, *STATEMENTS, *names, *methods, *views.templates(), *_CLAUSES, *_LISTS]))


def overview() -> str:
    return "\n\n".join(
        [
            _list("statements"),
            _list("queries"),
            "Views, for SQL\n" + _wrapped(", ".join(views.templates()), "  "),
            "More\n" + _wrapped(", ".join([*_LISTS, *_CLAUSES]), "  "),
        ]
    )


def help_on(topic: str) -> str:
    """All that a word means. Raises `ModelError` for a word that means nothing."""
    parts = []
    if (listed := _LISTED_IN.get(topic, topic)) in _LISTS:
        parts.append(_list(listed))
    if topic in (*FUNCTIONS, "len"):
        parts.append(_list("expressions"))
    if topic in _CLAUSES:
        parts.append(f"{_CLAUSES[topic][0]}\n{_wrapped(_CLAUSES[topic][1], '  ')}")
    if topic in QUERIES:
        parts += _query_help(QUERIES[topic])
    if topic in STATEMENTS:
        parts += [f"{STATEMENTS[topic]}\n{_wrapped(PURPOSES.get(topic, ''), '  ')}".rstrip()]
        parts += [_section("Attributes", attributes_of(topic).items())]
    owners = [(kind, attributes_of(kind)[topic]) for kind in STATEMENTS_WITH_ATTRIBUTES if topic in attributes_of(kind)]
    parts.append(_section(f"The attribute {topic}", owners))
    uses = [(method.query, _abilities(method)) for method in METHODS if method.name == topic]
    parts.append(_section(f"The method {topic}", uses))
    if topic in views.templates():
        parts += _view_help(topic)
    if not any(parts):
        raise refusal(f"there is no help on `{topic}`", did_you_mean(topic, topics()) or "`help` lists the topics")
    return "\n\n".join(filter(None, parts))


def attributes_of(kind: str) -> dict[str, str]:
    """The attributes of a statement, each with its meaning."""
    if kind == "floorplan":
        return {name: attribute.meaning for name, attribute in FLOOR_ATTRIBUTES.items()}
    return {name: _attribute(attribute) for name, attribute in attributes.attributes_of(kind).items()}


def table_columns(run_sql: Callable[[str], Table]) -> dict[str, dict[str, str]]:
    """The views and the user's own tables, each with the types of its columns."""
    query = (
        "SELECT table_name, column_name, data_type FROM information_schema.columns "
        "WHERE table_schema = 'main' AND NOT starts_with(table_name, '_flowdsl') ORDER BY 1, ordinal_position"
    )
    tables: dict[str, dict[str, str]] = {}
    for table, column, kind in run_sql(query).rows:
        tables.setdefault(table, {})[column] = kind
    return tables


@cache
def view_columns() -> Mapping[str, Mapping[str, str]]:
    with Database() as database:
        return table_columns(database.sql)


def _list(topic: str) -> str:
    return _section(topic.capitalize(), _LISTS[topic]())


def _view_help(view: str) -> list[str]:
    columns = ((name, f"{kind}. {column_meaning(view, name)}") for name, kind in view_columns()[view].items())
    return [f"The view {view}\n{_wrapped(row_meaning(view), '  ')}", _section("Columns", columns)]


def _attribute(attribute: Attribute) -> str:
    profile = " May be a profile: {0: 5, 10: 2}." * attribute.takes_profile
    return attribute.meaning + " Required." * (attribute.default is None) + profile


def _query_help(query: QueryType) -> list[str]:
    arguments = (f"{given.name}=" if given.required else f"[{given.name}=]" for given in query.parameters)
    methods = [(method.name, _abilities(method)) for method in METHODS if method.query == query.name]
    return [
        f"[name =] {' '.join([query.name, *arguments])}\n{_wrapped(query.description, '  ')}",
        _section("Arguments", ((given.name, _argument(given)) for given in query.parameters)),
        _section("Methods", methods),
    ]


def _argument(parameter: Parameter) -> str:
    return parameter.description + (f" One of {', '.join(parameter.choices)}." if parameter.choices else "")


def _abilities(method: Method) -> str:
    return f"Takes {accepted(method)}. Fastest {method.fastest}."


def _section(title: str, entries: Iterable[tuple[str, str]]) -> str:
    rows = list(entries)
    return f"{title}\n{two_columns(rows)}" if rows else ""


def two_columns(rows: Sequence[tuple[str, str]]) -> str:
    room = max(len(name) for name, _ in rows)
    return "\n".join(_wrapped(text, f"  {name:{room}}  ") or f"  {name}" for name, text in rows)


def _wrapped(text: str, start: str) -> str:
    return textwrap.fill(text, _WIDTH, initial_indent=start, subsequent_indent=" " * len(start))
