"""What a report says was read and assumed."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path

from flowdsl.model import Model
from flowdsl.model.remarks import without_folders


def assumptions(model: Model, remarks: Iterable[str], files: Sequence[Path]) -> list[str]:
    """The notes and warnings of compiling, then further `remarks`, each once and as a sentence."""
    texts = (without_folders(remark, files).rstrip(".") for remark in (*model.description.remarks, *remarks))
    return [f"{text[:1].upper()}{text[1:]}." for text in dict.fromkeys(texts)]
