"""Reads XML safely: nothing outside the file is opened, and no entity is expanded."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from xml.parsers import expat

from flowdsl.formats.table import Table, line_span
from flowdsl.formats.text import decode
from flowdsl.model import Source, refusal

_DECLARED = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.-]+)["']""")
_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*\?>")
_ENTITY = re.compile(r"&(?!(?:amp|lt|gt|quot|apos);)([^\W\d][\w.-]*);")
_LITERAL = re.compile(r"<!--.*?(?:-->|\Z)|<!\[CDATA\[.*?(?:\]\]>|\Z)", re.DOTALL)
_WRITE_OUT = "write the text itself in its place"


def xml_source(data: bytes, name: str) -> Source:
    """The text in its declared encoding. A byte-order mark overrules the declaration."""
    encoding = {b"<\0": "utf-16-le", b"\0<": "utf-16-be"}.get(data[:2])
    if (declared := _DECLARED.match(data)) and not declared[1].lower().startswith(b"utf"):
        encoding = declared[1].decode()
    if encoding:
        try:
            data = data.decode(encoding).encode()
        except (LookupError, UnicodeError):
            hint = 'save it as UTF-8, with `encoding="UTF-8"` in its first line'
            raise refusal(f"`{name}` cannot be read as {encoding}", hint, line_span(Source(name), 1)) from None
    return Source(name, decode(data, name))


class Element:
    """An element, without its namespace."""

    __slots__ = ("attributes", "line", "parent", "pieces", "tag")

    def __init__(self, tag: str, attributes: dict[str, str], line: int, parent: Element | None) -> None:
        self.tag, self.attributes, self.line, self.parent = tag, attributes, line, parent
        self.pieces: list[str] = []

    @property
    def text(self) -> str:
        return "".join(self.pieces).strip()


class _Found(Exception):
    pass


def root_tag(source: Source) -> str:
    tags = []

    def stop(element: Element) -> None:
        while element.parent:
            element = element.parent
        tags.append(element.tag)
        raise _Found

    with suppress(_Found):
        walk(source, stop)
    return tags[0]


def walk(source: Source, visit: Callable[[Element], None]) -> None:
    """Visits each element as it ends, so children come before their parent."""
    parser = expat.ParserCreate()
    stack: list[Element] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        parent = stack[-1] if stack else None
        stack.append(Element(tag.rpartition(":")[2], attributes, parser.CurrentLineNumber, parent))

    def refuse_definition(name: str, *details: object) -> None:
        message = f"the DOCTYPE defines `{name}`, but entities and default values are not expanded"
        raise refusal(message, f"remove the definition, and {_WRITE_OUT}", line_span(source, parser.CurrentLineNumber))

    parser.buffer_text = True
    parser.SetParamEntityParsing(expat.XML_PARAM_ENTITY_PARSING_NEVER)
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda tag: visit(stack.pop())
    parser.CharacterDataHandler = lambda text: stack[-1].pieces.append(text)
    parser.EntityDeclHandler = refuse_definition
    parser.AttlistDeclHandler = lambda tag, name, kind, default, required: refuse_definition(name) if default else None
    declaration = _DECLARATION.match(source.text)
    try:
        parser.Parse(_blank(declaration) + source.text[declaration.end() :] if declaration else source.text, True)
    except expat.ExpatError as error:
        hint = "check that the file is complete, that each tag is closed, and that `&` is written `&amp;`"
        message = f"this is not valid XML: {expat.ErrorString(error.code)}"
        raise refusal(message, hint, line_span(source, error.lineno)) from None
    _refuse_unknown_entity(source)


def _blank(match: re.Match[str]) -> str:
    return "\n" * match[0].count("\n")


def _refuse_unknown_entity(source: Source) -> None:
    """Where there is a DOCTYPE, the parser drops such an entity in silence, as the unread DTD might define it."""
    if _ENTITY.search(source.text) and (found := _ENTITY.search(text := _LITERAL.sub(_blank, source.text))):
        line = text.count("\n", 0, found.start()) + 1
        raise refusal(f"the entity `{found[0]}` is not defined", _WRITE_OUT, line_span(source, line))


class Records:
    """The attributes of elements of one kind, with their lines."""

    def __init__(self, source: Source, *required: str) -> None:
        self.source, self.required = source, required
        self.records: list[dict[str, str]] = []
        self.lines: list[int] = []

    def add(self, element: Element) -> None:
        for name in self.required:
            if not element.attributes.get(name, "").strip():
                span = line_span(self.source, element.line)
                raise refusal(f"this <{element.tag}> has no `{name}`", f'add `{name}="..."`', span)
        self.records.append(element.attributes)
        self.lines.append(element.line)

    def table(self, **aliases: str) -> Table:
        """A column for each attribute. `tail="from"` gives the column `from` the name `tail` too."""
        names = {name: name for record in self.records for name in record} | aliases
        columns = tuple([record.get(name, "").strip() for record in self.records] for name in names.values())
        return Table(self.source, tuple(names), columns, self.lines)
