"""Notes and warnings for other readers than the author, who need not see the folders of a machine."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

_PLAIN_FOLDER = r"""[^\s/\\`"'(=]*"""
_FILE_NAME = r"[^\s/\\]+\.[A-Za-z]"


def without_folders(text: str, files: Sequence[Path]) -> str:
    """Each path cut down to its file's name. Only the known `files` show where a path with spaces begins."""
    folders = {part for file in files for part in file.parts[1:-1] if not re.fullmatch(_PLAIN_FOLDER, part)}
    folder = "|".join([*map(re.escape, sorted(folders)), _PLAIN_FOLDER])
    name = "|".join([*(re.escape(file.name) for file in files), _FILE_NAME])
    return re.sub(rf"""(?<![^\s`"'(=])(?:(?:{folder})[/\\])+(?={name})""", "", text)
