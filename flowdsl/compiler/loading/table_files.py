"""Reads the table that a `load` names, in the way that its options say."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from flowdsl.compiler.expressions.evaluator import Scope
from flowdsl.compiler.expressions.values import Value, as_text, show
from flowdsl.compiler.loading.data import DataReader
from flowdsl.compiler.report import located
from flowdsl.compiler.sources.files import beside
from flowdsl.formats.csv import read_csv
from flowdsl.formats.grid import Options
from flowdsl.formats.table import StoredNumber, Table, tidy
from flowdsl.model import Source, refusal
from flowdsl.model.sql_rows import SqlRows
from flowdsl.syntax import tree

OPTIONS = {
    "decimal": 'write `decimal="."` or `decimal=","`',
    "delimiter": 'give one character, as in `delimiter=";"`, or `delimiter="tab"`',
    "encoding": 'give a name, as in `encoding="cp1252"`',
    "sheet": 'give a name or a position, as in `sheet="Links"` or `sheet=2`',
    "footer": "give the number of rows to leave out at the end, as in `footer=1`",
}
_TAKES = {"CSV": ("delimiter", "encoding", "footer"), "a workbook": ("sheet", "footer"), "JSON": ("encoding",)}
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_NETWORKS = (".tntp", ".xml", ".graphml", ".max", ".min")


def read_options(given: Mapping[str, tree.Attribute], scope: Scope) -> dict[str, Any]:
    options = {}
    for name in OPTIONS.keys() & given.keys():
        with located(given[name].value.span):
            options[name] = _option(name, scope.evaluate(given[name].value))
    return options


def _option(name: str, value: Value) -> str | int:
    if type(value) is int and value >= 0 and name in ("sheet", "footer"):
        return value
    if isinstance(value, str) and value:
        text = "\t" if name == "delimiter" and value in ("tab", "\\t") else str(value)
        fits = {"decimal": text in (".", ","), "delimiter": len(text) == 1 and text not in '"\r\n ', "footer": False}
        if fits.get(name, True):
            return text
    raise refusal(f"`{name}` cannot be {show(value)}", OPTIONS[name])


def read_table(origin: tree.Sql | tree.Expression, scope: Scope, data: DataReader, options: Options) -> Table:
    if isinstance(origin, tree.Sql):
        check_options("SQL", options)
        return _from_sql(data.query(as_text(scope.evaluate(origin.text)), origin.span), "<sql>")
    name = as_text(scope.evaluate(origin))
    if "://" in name:
        raise refusal("a load opens no URL", "download the file, and give its path", origin.span)
    path = beside(origin.span.source, name)
    content = data.read(path, origin.span)
    kind = _format(path, content)
    check_options(kind, options)
    if kind == "Parquet":
        return _from_sql(data.query(path, origin.span), str(path))
    if kind == "a workbook":
        from flowdsl.formats.xlsx import read_xlsx

        return read_xlsx(content, str(path), options)
    if kind == "JSON":
        from flowdsl.formats.json import read_json

        return read_json(content, str(path), options)
    return read_csv(content, str(path), options)


def _format(path: Path, content: bytes) -> str:
    """The first bytes count for more than the name, as exports are often misnamed."""
    suffix = path.suffix.lower()
    if content.startswith(_WORKBOOK_MARKS):
        return "a workbook"
    if suffix == ".parquet" or (content.startswith(b"PAR1") and content.endswith(b"PAR1")):
        return "Parquet"
    if suffix in _NETWORKS:
        raise refusal(f"`{path}` holds a network, not a table", "read it with `load network from`")
    if content.startswith(b"\x1f\x8b"):
        raise refusal(f"`{path}` is compressed", f"""unpack it, or load it `from sql "FROM '{path.name}'"`""")
    return "JSON" if suffix in (".json", ".jsonl", ".ndjson") else "CSV"


def check_options(kind: str, options: Options) -> None:
    for name in OPTIONS:
        if getattr(options, name, None) is not None and name not in _TAKES.get(kind, ()):
            raise refusal(f"`{name}` does not apply to {kind}", f"remove `{name}=`")


def _from_sql(rows: SqlRows, name: str) -> Table:
    columns = tuple(
        [StoredNumber(cell) if "." in cell else cell for cell in cells] if is_numeric else tidy(cells)
        for cells, is_numeric in zip(rows.columns, rows.numeric, strict=True)
    )
    return Table(Source(name), tuple(tidy(rows.header)), columns, range(1, len(columns[0]) + 1))
