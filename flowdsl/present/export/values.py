"""JSON that is written a line at a time."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from itertools import chain, pairwise
from typing import Any


def json_items(items: Iterable[Any]) -> Iterator[str]:
    """The items of a JSON array, one a line."""
    lines = (json.dumps(item, allow_nan=False) for item in items)
    for line, following in pairwise(chain(lines, [""])):
        yield f"{line}," if following else line
