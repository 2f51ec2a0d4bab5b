"""Finds the cells of a sheet that have no true value: errors, and formulas that were never calculated.

Calamine gives them as empty cells, or as the 0 that their writer stored.
"""

from __future__ import annotations

import html
import io
import re
import zipfile
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree import ElementTree

from flowdsl.formats.archives import column_number

_CELL = rb"""<(?:\w+:)?c\s"""
_ERROR = re.compile(rb"""(%s[^>]*\bt=["']e["'][^>]*>)(?:(?:(?!%s).)*?<(?:\w+:)?v>([^<]*))?""" % (_CELL, _CELL), re.S)
_FORMULA = re.compile(
    rb"""(%s[^>]*>)\s*<(?:\w+:)?f\b[^>]*(?:/>|>[^<]*</(?:\w+:)?f>)\s*(?:<(?:\w+:)?v>([^<]*))?""" % _CELL
)
_ADDRESS = re.compile(rb"""\br=["']([A-Z]+)(\d+)""")
_TO_BE_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_MOST_REPEATS = 1024


class Unreadable(NamedTuple):
    line: int
    column: int
    """From 0."""
    what: str
    hint: str


def without_value(data: bytes, sheet: str) -> Iterator[Unreadable]:
    """Nothing for a workbook that is neither xlsx nor ods."""
    if not data.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "content.xml" in archive.namelist():
            yield from _in_ods(archive.read("content.xml"), sheet)
        elif xml := _sheet_xml(archive, sheet):
            yield from _in_xlsx(xml, is_stale=bool(_TO_BE_CALCULATED.search(archive.read("xl/workbook.xml"))))


def _error(line: int, column: int, text: str) -> Unreadable:
    what = f"holds an error, `{text}`" if text else "holds an error, such as #DIV/0! or #N/A"
    return Unreadable(line, column, what, "mend its formula")


def _uncalculated(line: int, column: int) -> Unreadable:
    hint = "open the workbook, have it recalculate all formulas, and save it again"
    return Unreadable(line, column, "holds a formula without a value, as it was never calculated", hint)


def _in_xlsx(xml: bytes, *, is_stale: bool) -> Iterator[Unreadable]:
    """A writer that cannot calculate stores no value, or stores 0 and asks for a calculation on opening."""
    for tag, text in _ERROR.findall(xml):
        if address := _ADDRESS.search(tag):
            yield _error(int(address[2]), column_number(address[1]) - 1, html.unescape(text.decode(errors="replace")))
    for tag, value in _FORMULA.findall(xml):
        is_missing = value in (b"", b"0") if is_stale else not value and b't="str"' not in tag
        if is_missing and (address := _ADDRESS.search(tag)):
            yield _uncalculated(int(address[2]), column_number(address[1]) - 1)


def _sheet_xml(archive: zipfile.ZipFile, sheet: str) -> bytes:
    try:
        sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        ids = {entry.get("name"): link for entry in sheets for key, link in entry.items() if key.endswith("}id")}
        target = {link.get("Id"): link.get("Target", "") for link in links}[ids[sheet]]
        return archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
    except KeyError:
        return b""


def _in_ods(xml: bytes, sheet: str) -> Iterator[Unreadable]:
    if b":formula" not in xml and b"error" not in xml:
        return
    tables = ElementTree.fromstring(xml).iter(f"{_TABLE}table")
    rows = (row for table in tables if table.get(f"{_TABLE}name") == sheet for row in table.iter(f"{_TABLE}table-row"))
    for lines, row in _placed(rows, "rows", 1):
        for columns, cell in _placed(iter(row), "columns", 0):
            text, has_formula = "".join(cell.itertext()).strip(), f"{_TABLE}formula" in cell.attrib
            places = ((line, column) for line in lines for column in columns)
            if cell.get(f"{_CALC}value-type") == "error" or (has_formula and re.match(r"#[A-Z]|Err:\d", text)):
                yield from (_error(*place, text) for place in places)
            elif (
                has_formula
                and not text
                and not any(key.startswith(_OFFICE) and key.endswith("value") for key in cell.attrib)
            ):
                yield from (_uncalculated(*place) for place in places)


def _placed(
    elements: Iterator[ElementTree.Element], kind: str, place: int
) -> Iterator[tuple[range, ElementTree.Element]]:
    """One element may stand for many equal rows or cells."""
    for element in elements:
        repeats = element.get(f"{_TABLE}number-{kind}-repeated", "")
        count = int(repeats) if repeats.isdecimal() else 1
        yield range(place, place + min(count, _MOST_REPEATS)), element
        place += count
