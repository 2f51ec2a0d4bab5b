"""What a report says was read and assumed."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from flowdsl.model import Model

_PLAIN_FOLDER = r"""[^\s/\\`"'(=]*"""
_FILE_NAME = r"[^\s/\\]+\.[A-Za-z]"


def assumptions(model: Model, remarks: Iterable[str], files: Sequence[Path]) -> list[str]:
    """The notes and warnings of compiling, then further `remarks`, each once and as a sentence."""
    texts = (without_folders(remark, files).rstrip(".") for remark in (*model.description.remarks, *remarks))
    return [f"{text[:1].upper()}{text[1:]}." for text in dict.fromkeys(texts)]


def without_folders(text: str, files: Sequence[Path]) -> str:
    """Each path cut down to its file's name. Only the known `files` show where a path with spaces begins."""
    folders = {part for file in files for part in file.parts[1:-1] if not re.fullmatch(_PLAIN_FOLDER, part)}
    folder = "|".join([*map(re.escape, sorted(folders)), _PLAIN_FOLDER])
    name = "|".join([*(re.escape(file.name) for file in files), _FILE_NAME])
    return re.sub(rf"""(?<![^\s`"'(=])(?:(?:{folder})[/\\])+(?={name})""", "", text)
