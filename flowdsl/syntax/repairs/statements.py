"""Rules that rewrite one statement. They apply in turn, so that one hint mends all the slips of a line."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial
from itertools import pairwise

from flowdsl.model.attributes import ATTRIBUTES
from flowdsl.model.queries import QUERIES
from flowdsl.syntax.keywords import STATEMENTS
from flowdsl.syntax.names import quoted
from flowdsl.syntax.repairs import measures
from flowdsl.syntax.repairs.text import WORD, Fault, Repair, advice, outside_texts, parses

_QUERY = f"(?:{'|'.join(QUERIES)})\\b"
_SPLIT_QUERY = "|".join(name.replace("_", "[-_ ]*") for name in QUERIES)
_TARGET = r"(?:[^\s=]+\s*=\s*)?"
_ATTRIBUTE_NAMES = {attribute.name for attribute in ATTRIBUTES}
_ARROW = r"\s*(<->|->)\s*"
_ARROWS = {"<->": r"<-{2,}>|<=+>|<>|↔|⇄|(?<![-<])--(?![->])", "->": r"(?<![-<])(?:-{2,}>|=+>|- >)|→|⟶"}
_OTHER_WORDS_FOR_ARC = "edge|link|road|add_edge"
_COMPILED = re.compile(r"unknown query|there is no template|`edge` takes no|.* cannot be a name|.* is not defined")
"""The errors of statements that parse, but not as they were meant."""


def _head_and_attributes(code: str) -> tuple[str, str]:
    found = re.search(rf"\s+{WORD}\s*=(?![=>])", code)
    return (code[: found.start()], code[found.start() :]) if found else (code, "")


def _straight_quotes(code: str, fault: Fault) -> str:
    return re.sub(r"(?<!\w)['‘“„`]([^\"]+?)['’”“`](?!\w)", lambda found: quoted(found[1]), code)


def _keyword(code: str, fault: Fault) -> str:
    first = re.match(r"\w*", code)
    if first and first[0].lower() in STATEMENTS and not re.match(r"\w+\s*(->|<->|[=(\[])", code):
        code = first[0].lower() + code[first.end() :]
    code = re.sub(rf"^(model|step|time|waiting|source|sink)\s*[=:]\s*(?!\s|{_QUERY})", r"\1 ", code)
    return re.sub(rf"^(param {WORD})(?:\s*:=?\s*|\s+)(?=[\w\"\[])", r"\1 = ", code)


def _sinks_outside(code: str, fault: Fault) -> str:
    found = re.match(rf"sink\s+outside\s+({WORD})", code)
    is_area = found and re.search(rf"\barea\s+{found[1]}\b", fault.source.text)
    return f"sinks{code.removeprefix('sink')}" if is_area else code


def _query_name(code: str, fault: Fault) -> str:
    def joined(found: re.Match[str]) -> str:
        letters = re.sub(r"[-_ ]", "", found[2].lower())
        return found[1] + next(name for name in QUERIES if name.replace("_", "") == letters)

    return re.sub(rf"(?i)^({_TARGET})({_SPLIT_QUERY})\b(?!\s*<?->)", joined, code)


def _query_brackets(code: str, fault: Fault) -> str:
    if called := re.fullmatch(rf"({_TARGET}{_QUERY})\s*\((.*?)\)(\s+with.*)?", code):
        code = f"{called[1]} {called[2]}{called[3] or ''}".rstrip()
    if bare := re.match(rf"({_TARGET}({_QUERY})) +(?=\d)", code):
        required = [parameter.name for parameter in QUERIES[bare[2]].parameters if parameter.name != "method"]
        code = f"{bare[1]} {required[0]}={code[bare.end() :]}" if required and required[0] in ("T", "amount") else code
    return code


def _result_first(code: str, fault: Fault) -> str:
    name = rf"(?!{_QUERY})({WORD}(?:\[[^\]]*\])?)"
    code = re.sub(rf"^{name}\s*(?::=?|<-)\s*(?={_QUERY})", r"\1 = ", code)
    if found := re.fullmatch(rf"({_QUERY})\s*=\s*{name}(\s+{WORD}\s*=.*)?", code):
        is_misspelt_query = "did you mean" in fault.hint and len(found[2]) > 6
        return code if is_misspelt_query else f"{found[2]} = {found[1]}{found[3] or ''}"
    found = re.fullmatch(rf"({_QUERY}(?:\s+{WORD}\s*=\s*\S+)*)\s+(?:=|as|->)\s*{name}", code)
    return f"{found[2]} = {found[1]}" if found else code


def _equals_signs(code: str, fault: Fault) -> str:
    """`capacity 5` and `capacity: 5`."""
    query = re.match(rf"{_TARGET}({_QUERY})", code)
    names = {parameter.name for parameter in QUERIES[query[1]].parameters} if query else _ATTRIBUTE_NAMES
    if not query and not re.match(r"(arc|node|source|sink|element|load)\s|.*->", code):
        return code
    pattern = rf"(?<=[\w\"\]),])(?<!^arc)(?<!^node)(?<!^sink)(?<!^source) +({'|'.join(names)})(?: *: *| +)(?=[\d{{.])"
    return re.sub(pattern, r" \1=", code)


def _no_commas(code: str, fault: Fault) -> str:
    if re.match(r"(template|param)\b|\w+\(", code):
        return code
    code, separator, changes = code.partition(" with ")
    return re.sub(rf",\s*(?={WORD}\s*=(?!=))", " ", code) + separator + changes


def _plain_numbers(code: str, fault: Fault) -> str:
    """`1,200` and `2,5`."""
    code = re.sub(r"(?<==)\s*[1-9]\d{0,2}(,\d{3})+(?![\d,])", lambda found: found[0].replace(",", ""), code)
    return re.sub(r"(=\s*\d+),(\d+)(?![\d,.])", r"\1.\2", code)


def _edge(code: str, fault: Fault) -> str:
    is_matching = re.search(r"\bdelays\s*=", code) or re.search(r"(?m)^[^#\n]*\bmatching\s+T", fault.source.text)
    return re.sub(_ARROW, " -- ", code) if code.startswith("edge ") and is_matching else code


def _arc(code: str, fault: Fault) -> str:
    head, attributes = _head_and_attributes(code)
    if head.startswith("edge ") and "->" not in head and not re.search(r"\b(capacity|transit)\s*=", attributes):
        return code
    if re.match(rf"{_TARGET}{_QUERY}|(?!arc\b|edge\b)({'|'.join(STATEMENTS)})\s+[^-<\s]", code):
        return code
    for arrow, others in _ARROWS.items():
        head = re.sub(rf"\s*(?:{others})\s*", f" {arrow} ", head)
    if "->" not in head:
        head = re.sub(r"^(arc (?:\S+: )?)(.+?)\s*<-\s*(.+)", r"\1\3 -> \2", head)
    if "->" not in head:
        head = re.sub(r"^arc (?:from )?(.+?)(?: to | ?> ?)(.+)", r"arc \1 -> \2", head)
    if "->" not in head:
        return re.sub(r"^arc ([^\s,:]+),? ([^\s,]+)$", r"arc \1 -> \2", head) + attributes
    head = re.sub(rf"^(?:{_OTHER_WORDS_FOR_ARC})\s+(?!<?->)", "arc ", head)
    is_misspelt_keyword = fault.message.startswith("unknown statement") and not re.match(rf"\S+{_ARROW}", head)
    return (head if re.match(r"arc\s+(?!<?->)", head) or is_misspelt_keyword else f"arc {head}") + attributes


def _quoted_names(code: str, fault: Fault) -> str:
    head, attributes = _head_and_attributes(code)
    if found := re.fullmatch(r"(arc|edge|node|source|sink|element|model|commodity)\s+(.+)", head):
        pieces = re.split(r"(\s*(?:<->|->| -- |:(?=\s))\s*)", found[2])
        if _may_be_one_name(pieces[-1], bool(attributes), fault):
            pieces[::2] = map(_name, pieces[::2])
            return f"{found[1]} {''.join(pieces)}{attributes}"
    if found := re.fullmatch(r"(.*\swithout\s+|path\s+)(.+)", code):
        return found[1] + ", ".join(_name(name.strip()) for name in re.split(r",(?![^\[]*\])", found[2]))
    return re.sub(rf"(?<=[(\[,])(\s*)({WORD}(?:[-. ]\w+)+)(?=\s*[,)\]])", partial(_listed_name, fault), code)


def _listed_name(fault: Fault, found: re.Match[str]) -> str:
    """In brackets, `a-b` may be a difference and `a.b` a member, unless the model has such a name."""
    is_name = quoted(found[2]) in fault.source.text or not parses(f"print {found[2]}")
    return found[1] + quoted(found[2]) if is_name else found[0]


def _may_be_one_name(text: str, has_attributes: bool, fault: Fault) -> bool:
    """Not `hall 20`, which lacks `supply=`, nor `north south`, where each is a node."""
    words = text.split()
    if len(words) < 2 or fault.source.text.count(text) > 1:
        return True
    first = re.escape(words[0])
    is_node = re.search(rf"-> *{first}(?! +\w+\b(?! *=))(?!\S)|\b{first} *<?->", fault.source.text)
    return not is_node and (has_attributes or not words[-1][0].isdigit())


def _name(text: str) -> str:
    is_plain = parses(f"node {text}") and not re.fullmatch(r"\d*\.\d+", text)
    return text if is_plain or not text or re.search(r'["\[,=]', text) else quoted(text)


def _one_each(code: str, fault: Fault) -> str:
    """`arc a -> b -> c`, and `sink a, b`."""
    head, attributes = _head_and_attributes(code)
    if found := re.fullmatch(r"(source|sink|node)\s+([^:]+)", head):
        nodes = re.split(r"\s*,\s*(?![^\[(]*[\])])", found[2])
        return code if len(nodes) < 2 else "; ".join(f"{found[1]} {node}{attributes}" for node in nodes)
    pieces = re.split(_ARROW, head.removeprefix("arc "))
    if not head.startswith("arc ") or len(pieces) < 5:
        return code
    links = zip(pairwise(pieces[::2]), pieces[1::2], strict=True)
    return "; ".join(f"arc {tail} {arrow} {to}{attributes}" for (tail, to), arrow in links)


def _param(code: str, fault: Fault) -> str:
    found = re.match(rf"(?:(?:let|var|const|set)\s+)?({WORD})\s*=\s*(?!\s)(?!{WORD}\s+{WORD}\s*=)", code)
    if not found or found[1] in STATEMENTS or found[1] in _ATTRIBUTE_NAMES or parses(code):
        return code
    return f"param {found[1]} = {code[found.end() :]}"


def _print(code: str, fault: Fault) -> str:
    """`plan.value` on its own, and values without commas between them."""
    if code.startswith("print "):
        return re.sub(r'(?<=[\w")\]])(?<!^print) +(?=".")|(?<=".") +(?=[\w(])(?!if |else )', ", ", code)
    name = re.match(rf"({WORD})(?:\[.*?\])?(?:\.{WORD}|$)", code)
    is_known = name and (fault.defines(name[1]) or re.search(rf"\b{name[1]}\S*\s*=\s*{_QUERY}", fault.source.text))
    return f"print {code}" if is_known and code not in QUERIES else code


def _in_values(rule: Callable[[str, Fault], str]) -> Callable[[str, Fault], str]:
    """Keeps a rule for numbers off the names at the start of a statement, such as `2nd floor` or `5 mile`."""

    def apply(code: str, fault: Fault) -> str:
        named = re.match(r"(arc|edge|node|source|sink|element|model|commodity|path)\s", code)
        head, attributes = _head_and_attributes(code) if named else ("", code)
        return head + rule(attributes, fault)

    return apply


def _rules(clock_unit: str) -> list[tuple[str, Callable[[str, Fault], str]]]:
    return [
        ("text stands in double quotes", _straight_quotes),
        ("a keyword is in lower case, and only a param takes an equals sign", _keyword),
        ("several roads may leave an area", _sinks_outside),
        ("a query's name is one word", _query_name),
        ("a query's arguments have names, and no brackets", _query_brackets),
        ("the result's name comes first", _result_first),
        ("an attribute takes an equals sign", _equals_signs),
        ("attributes are set apart by spaces, not commas", _no_commas),
        ("numbers have a decimal point and no commas", _plain_numbers),
        ("the edge of a matching has no direction", _edge),
        ("a link of the network is an arc, with an arrow", _arc),
        ("a time has one unit", _in_values(lambda code, fault: measures.without_clock(code, clock_unit))),
        ("a time has one unit", _in_values(measures.with_one_unit)),
        (measures.UNITS_ARE, _in_values(measures.with_units)),
        ("such a name needs quotes", _quoted_names),
        ("each needs a statement, and values, of its own", _one_each),
        ("a constant is a param", _param),
        ("print shows values, with commas between them", _print),
    ]


def rewritten(fault: Fault) -> Repair | None:
    if not (fault.is_syntax or _COMPILED.match(fault.message)):
        return None
    reasons, code = _applied(fault, "min")
    if not reasons or not parses(code):
        return None
    hint = advice("; ".join(reasons), fault.replaced(fault.statement, code))
    if (other := _applied(fault, "s")[1]) != code:
        hint += f" for hours and minutes, or `{fault.replaced(fault.statement, other).strip()}` for minutes and seconds"
    if re.fullmatch(r"edge [^=]*->[^=]*", written := fault.line[fault.statement]) and code.startswith("arc"):
        hint += f", or for a matching `{re.sub(_ARROW, ' -- ', written)}`"
    return Repair(hint, range(fault.number, fault.number + (fault.line.strip() == fault.line[fault.statement])))


def _applied(fault: Fault, clock_unit: str) -> tuple[list[str], str]:
    code, reasons = fault.line[fault.statement], []
    for reason, rule in _rules(clock_unit):
        if rule is not _quoted_names and re.search("is not defined|cannot be a name", fault.message):
            continue
        if (changed := outside_texts(code, rule, fault)) != code:
            code = changed
            reasons.append(reason)
    return list(dict.fromkeys(reasons)), code
