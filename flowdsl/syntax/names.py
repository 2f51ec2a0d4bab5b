"""How a name is typed."""

from __future__ import annotations

import re

_PLAIN = re.compile(r"[^\W\d]\w*(?:\[\d+(?:,\d+)*\])?|0|[1-9][0-9]*")


def quoted(text: str) -> str:
    return '"' + re.sub(r'["\\]', r"\\\g<0>", text) + '"'


def written(name: str) -> str:
    """The name as the language wants it: in quotes, unless it is plain."""
    return name if _PLAIN.fullmatch(name) else quoted(name)
