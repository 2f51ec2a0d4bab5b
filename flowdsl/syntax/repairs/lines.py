"""Repairs that look beyond one statement: SQL, comments of other languages, and an attribute on a line of its own."""

from __future__ import annotations

import re
from itertools import takewhile

from flowdsl.model.attributes import STATEMENTS_WITH_ATTRIBUTES, attributes_of
from flowdsl.model.queries import QUERIES
from flowdsl.syntax.keywords import STATEMENTS
from flowdsl.syntax.names import quoted
from flowdsl.syntax.repairs.text import WORD, Fault, Repair, advice, blanked, parses

_SQL = re.compile(r"\s*(?:select\b(?!\s*=)|(?:from|describe|summarize|copy|create|pivot)\s+[\w(]|with \w+ as\b)", re.I)
_FLOW = re.compile(rf"\s*(?:#|$|\}}|(?:{'|'.join([*STATEMENTS, *QUERIES])})\b|\S+\s*=\s*(?:{'|'.join(QUERIES)})\b)")
_MARKERS = ("/*", "//", "--", "%")
_OPERAND_AND_MORE = re.compile(rf"\s*(?:[\w.]+|\(.*?\))(?:,?\s+{WORD}\s*=|\s*[{{}};]|\s+(?://|--) )")
_COMMENTS = "a comment starts with #"


def bare_sql(fault: Fault) -> Repair | None:
    if not (fault.is_syntax and _SQL.match(fault.line)):
        return None
    taken = [fault.line.strip()]
    for line in fault.lines[fault.number :]:
        if taken[-1].endswith(";") or _FLOW.match(line):
            break
        taken.append(line.strip())
    has_comments = any("--" in line for line in taken[:-1])
    text = ("\n" if has_comments else " ").join(taken).removesuffix(";")
    code = f'sql """{text}\n"""' if has_comments else f"sql {quoted(text)}"
    return Repair(advice("put SQL in quotes", code), range(fault.number, fault.number + len(taken)))


def comment(fault: Fault) -> Repair | None:
    """What follows the sign may have parsed, as a division by a word that is not defined."""
    if not (fault.is_syntax or re.search("is not defined|is never closed|cannot (divide|add)", fault.message)):
        return None
    code = blanked(fault.line)
    for marker in _MARKERS:
        for found in re.finditer(re.escape(marker), code):
            if found.start() <= max(fault.start, fault.end - 1) and _starts_comment(code, found):
                return _as_comment(fault, found)
    return None


def _starts_comment(code: str, marker: re.Match[str]) -> bool:
    before, after = code[: marker.start()], code[marker.end() :]
    if marker[0] == "/*" or not before.strip():
        return True
    if marker[0] != "//" and not before[-1].isspace():
        return False
    if re.fullmatch(r"\s*((arc|edge)\s)?[^>=]*", before) and marker[0] == "--" and "--" not in before:
        return bool(re.match(rf"\s*(?!arc|edge)({'|'.join([*STATEMENTS, *QUERIES])})\b|\s*\}}", before))
    in_brackets = before.count("(") + before.count("[") > before.count(")") + before.count("]")
    return not in_brackets and not _OPERAND_AND_MORE.match(after)


def _as_comment(fault: Fault, marker: re.Match[str]) -> Repair:
    code, remark = fault.line[: marker.start()].rstrip(), fault.line[marker.end() :]
    further = range(fault.number, fault.number + 1)
    if marker[0] != "/*":
        return Repair(advice(_COMMENTS, f"{code}  # {remark.lstrip(marker[0]).strip()}"), further)
    remark, closed, rest = remark.partition("*/")
    line = f"{code} {rest.strip()}".rstrip() + f"  # {remark.strip(' *')}"
    if closed:
        return Repair(advice(_COMMENTS, line), further)
    inside = len(list(takewhile(lambda line: "*/" not in line, fault.lines[fault.number :])))
    hint = advice(f"{_COMMENTS}, in each of its lines", line)
    return Repair(hint, range(fault.number, fault.number + inside + 2))


def stray_attribute(fault: Fault) -> Repair | None:
    """The error is at the attribute's line, or else at the statement above it, which lacks it."""
    lacks = re.match(r"`\w+` needs `", fault.message)
    if not (lacks or fault.is_syntax or fault.message.startswith("unknown query")):
        return None
    first = fault.number - 1
    while not lacks and first and re.match(rf"\s*(?:{WORD}\s*=|with(out)?\s)", fault.lines[first]):
        if _attribute_names(fault.lines[first]):
            break
        first -= 1
    names = _attribute_names(fault.lines[first])
    continued = re.compile(rf"\s*(?:(?:{'|'.join(names)})\s*=(?!\s*(?:{'|'.join(QUERIES)})\b)|with(?:out)?\s)")
    following = list(takewhile(continued.match, fault.lines[first + 1 :])) if names else []
    if not following or first + 1 + len(following) < fault.number:
        return None
    code = " ".join(line[: len(blanked(line))].strip().rstrip(",\\ ") for line in [fault.lines[first], *following])
    if not parses(code):
        return None
    hint = advice("a statement ends with its line, so join these lines", code)
    return Repair(hint, range(first + 1, first + 2 + len(following)))


def _attribute_names(line: str) -> list[str]:
    """Those that the statement in this line takes."""
    found = re.match(rf"\s*(?:\S+\s*=\s*)?({WORD})", line)
    keyword = found[1] if found else ""
    if keyword in QUERIES:
        return [parameter.name for parameter in QUERIES[keyword].parameters]
    if "=" in (found[0] if found else ""):
        return []
    if keyword in ("load", "floorplan"):
        return [WORD]
    return list(attributes_of(keyword)) if keyword in STATEMENTS_WITH_ATTRIBUTES else []
