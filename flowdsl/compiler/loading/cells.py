"""Cells that are no plain value: lists, and the errors of a spreadsheet."""

from __future__ import annotations

import re

from flowdsl.compiler.loading.spelling import as_typed
from flowdsl.model import Diagnostic
from flowdsl.syntax.names import quoted

ERRORS = frozenset(
    [
        *("#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!", "#SPILL!", "#CALC!", "#ERROR!"),
        *("#NV", "#WERT!", "#BEZUG!", "#ZAHL!", "#VALEUR!", "#NOM?", "#N/D", "#¡DIV/0!", "#¡VALOR!", "#¡REF!"),
        *(f"Err:{code}" for code in range(501, 541)),
    ]
)
"""As Excel, LibreOffice and Google Sheets write them into CSV."""
_ITEM = re.compile(r"""\s*(?:'([^']*)'|"([^"]*)"|([^,]+))""")


def apparent_items(cell: str) -> list[str]:
    """The items of a cell such as `['A', 'B']`, or `A;B` as OpenStreetMap has it. None if it holds no list."""
    if cell[:1] + cell[-1:] in ("[]", "{}"):
        return ["".join(item).strip() for item in _ITEM.findall(cell[1:-1])]
    return [item.strip() for item in cell.split(";")] if ";" in cell else []


def unusable(header: str, cell: str) -> Diagnostic | None:
    """Why a cell cannot serve as a number or a truth value, if it is one of these."""
    typed = as_typed(header)
    if cell in ERRORS:
        hint = f"mend its formula, or leave the row out with `where {typed} != {quoted(cell)}`"
        return Diagnostic(f"the cell holds the error `{cell}`", hint)
    if items := apparent_items(cell):
        chosen = min(items, key=lambda item: (len(item), item))
        chosen = chosen if re.fullmatch(r"[0-9]+(\.[0-9]+)?", chosen) else "1"
        hint = f"say what counts: in place of `{typed}`, write `({chosen} if {typed} == {quoted(cell)} else {typed})`"
        return Diagnostic(f"the cell holds the list `{cell}`, but one value is needed", hint)
    return None
