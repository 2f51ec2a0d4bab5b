"""What may be typed at a place in flowdsl or in SQL. It knows no editor."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from itertools import islice

from flowdsl.cli.assistance.help import PURPOSES, attributes_of, view_columns
from flowdsl.compiler.expressions.arithmetic import FUNCTIONS
from flowdsl.model import Model
from flowdsl.model.attributes import STATEMENTS_WITH_ATTRIBUTES
from flowdsl.model.queries import QUERIES, Kind, QueryType
from flowdsl.solvers.methods import METHODS
from flowdsl.syntax import STATEMENTS
from flowdsl.syntax.names import written

MOST = 200
RESULT_MEMBERS = ("value", "horizon", "status", "method", "cost", "factor", "arrived(", "sent(", "received(")
_SETTINGS = {
    "time": "discrete continuous",
    "waiting": "unlimited none",
    "load": "arcs nodes sources sinks network commodities",
    "update": "arcs nodes sources sinks",
    "sinks": "outside",
}
_SQL_WORDS = (
    "SELECT FROM WHERE GROUP ORDER BY HAVING LIMIT JOIN LEFT USING ON AS AND OR NOT IN BETWEEN LIKE IS NULL DISTINCT "
    "DESC WITH UNION CASE WHEN THEN ELSE END DESCRIBE SUMMARIZE"
)
_TEXT = r'"""[\s\S]*?"""|"(?!"")(?:[^"\\\n]|\\.)*"'
_UNFINISHED_WORD = re.compile(r'(?:"[^"\n]*|\w+\[[\d,]*|\w*)\Z')

Choices = Iterable[tuple[str, str]]


@dataclass(frozen=True)
class Names:
    """What the user has defined."""

    model: Model | None = None
    params: Iterable[str] = ()
    results: Iterable[str] = ()
    tables: Callable[[], Mapping[str, Mapping[str, str]]] = view_columns

    def of(self, *owners: str) -> Choices:
        """The model's names of each `node`, `arc` or `terminal`."""
        parts = {part.owner: part.name for part in self.model.parts} if self.model else {}
        return ((name, owner) for owner in owners for name in parts.get(owner, ()))


@dataclass(frozen=True)
class Completion:
    text: str
    replaces: int
    """How many characters before the cursor it takes the place of."""
    detail: str = ""


def complete(before: str, names: Names) -> list[Completion]:
    """The completions at the end of `before`, which is flowdsl up to the cursor."""
    code = re.sub(rf"{_TEXT}|#[^\n]*\n", lambda found: "\n" if found[0][0] == "#" else "text", before)
    if sql := re.search(r'\bsql\s*(?:"""([\s\S]*)|"([^"\n]*))\Z', code):
        return complete_sql(sql[1] or sql[2] or "", names)
    if re.match(r'[^"]*#', code.rpartition("\n")[2]):
        return []
    word = next(_UNFINISHED_WORD.finditer(code))
    statement = re.split(r"[\n;]|(?<![=\s])\s+\{|\)\{", code[: word.start()])[-1].lstrip()
    return matching(word[0], _choices(statement, names))


def complete_sql(before: str, names: Names, after: str = "") -> list[Completion]:
    """As `complete`, in SQL. The text `after` the cursor may name the tables whose columns are meant."""
    if before.count("'") % 2:
        typed = before.rpartition("'")[2]
        values = [*_tagged(names.results, "result"), *names.of("node", "arc")]
        return matching(typed, ((name.replace("'", "''") + "'", kind) for name, kind in values))
    word = next(re.finditer(r"\w*\Z", before))
    head, tables = before[: word.start()], names.tables()
    if re.search(r"\b(from|join|describe|summarize|main\.)\s*\Z", head, re.I):
        return matching(word[0], _tagged(tables, "table"))
    qualifier = re.findall(r"(\w+)\.\Z", head)
    mentioned = [table for table in qualifier if table in tables]
    mentioned = mentioned or [table for table in re.findall(r"\w+", f"{head} {after}".lower()) if table in tables]
    columns = [(column, f"of {table}") for table in mentioned or tables for column in tables[table]]
    others = [] if qualifier else [*_tagged(_SQL_WORDS.split(), ""), *_tagged(tables, "table")]
    return matching(word[0], [*columns, *others])


def matching(typed: str, choices: Choices) -> list[Completion]:
    """The choices that start with what is typed, in any case, and with or without their opening quote."""
    start = typed.lstrip('"').casefold()
    found: dict[str, Completion] = {}
    fitting = (choice for choice in choices if choice[0].lstrip('"').casefold().startswith(start))
    for text, detail in islice(fitting, MOST):
        found.setdefault(text, Completion(text, len(typed), detail))
    return list(found.values())


def _choices(statement: str, names: Names) -> Choices:
    queries = [(name, query.description) for name, query in QUERIES.items()]
    if not statement:
        return [*((keyword, PURPOSES.get(keyword, "")) for keyword in STATEMENTS), *queries]
    if re.search(r"(?:[^\W\d]\w*|\])\.\Z", statement):
        return _tagged(RESULT_MEMBERS, "")
    if re.search(r"\.(sent|received)\(\s*\Z", statement):
        return _written(names.of("terminal"))
    keyword = re.split(r"\W", statement)[0]
    if target := re.match(r"\w+(?:\[[^\]]*\])?\s*=\s*", statement):
        statement = statement[target.end() :]
        keyword = re.split(r"\W", statement)[0]
    elif keyword in STATEMENTS:
        return _in_statement(keyword, statement[len(keyword) :], names)
    if keyword in QUERIES:
        return _in_query(QUERIES[keyword], statement, names)
    return [*_written(names.of("node")), *_values(names)] if statement else queries


def _in_statement(keyword: str, rest: str, names: Names) -> Choices:
    if keyword in _SETTINGS and not rest.strip():
        return _tagged(_SETTINGS[keyword].split(), "")
    if keyword == "load":
        kind, *more = rest.split()
        return _attributes(kind.removesuffix("s"), rest) if more else [("from", "")]
    if keyword == "floorplan" and not _awaits_value(rest):
        return [("from", "a file"), *_attributes(keyword, rest)] if rest.strip() else []
    if keyword not in STATEMENTS_WITH_ATTRIBUTES or _awaits_value(rest):
        return _values(names)
    if re.search(r"(\A|->|--|:)\s*\Z", rest):
        return _written(names.of("node"))
    if keyword == "arc" and "->" not in rest:
        return [("->", "one way"), ("<->", "both ways")]
    return _attributes(keyword, rest)


def _attributes(kind: str, given: str) -> Choices:
    return _not_given(attributes_of(kind).items(), given)


def _in_query(query: QueryType, statement: str, names: Names) -> Choices:
    if re.search(r"\bwithout\s", statement):
        return _written(names.of("arc"))
    if re.search(r"\bwith\s", statement):
        more = [*_not_given(_tagged(names.params, "param"), statement), ("without", "")]
        return _values(names) if _awaits_value(statement) else more
    if not _awaits_value(statement):
        arguments = _not_given(((given.name, given.description) for given in query.parameters), statement)
        return [*arguments, ("with", "other values of params"), ("without", "arcs to leave out")]
    name = "".join(re.findall(r"(\w+)\s*=", statement)[-1:])
    if name == "method":
        return [(method.name, "method") for method in METHODS if method.query == query.name]
    parameter = next((given for given in query.parameters if given.name == name), None)
    if parameter and parameter.choices:
        return _tagged(parameter.choices, "")
    if parameter and parameter.kind in (Kind.NAME, Kind.LIST):
        return [*_written(names.of("terminal", "arc")), *_values(names)]
    return _values(names)


def _awaits_value(text: str) -> bool:
    return "=" in text and bool(re.search(r"[-=+*/%(\[{,:]\s*\Z", text))


def _not_given(attributes: Choices, text: str) -> Choices:
    given = set(re.findall(r"(\w+)\s*=", text))
    return [(f"{name}=", detail) for name, detail in attributes if name not in given]


def _values(names: Names) -> Choices:
    own = [*_tagged(names.params, "param"), *_written(_tagged(names.results, "result"))]
    return [*own, *((f"{name}(", "function") for name in FUNCTIONS), *_tagged(("inf", "true", "false"), "")]


def _tagged(words: Iterable[str], detail: str) -> Choices:
    return ((word, detail) for word in words)


def _written(choices: Choices) -> Choices:
    return ((written(name), detail) for name, detail in choices if name.isprintable())
