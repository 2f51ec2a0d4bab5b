"""SUMO's ids, which take only some characters."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping

_NOT_IN_AN_ID = re.compile(r"[^A-Za-z0-9_.-]+")


def ids_of(names: Mapping[int, str], kind: str) -> dict[int, str]:
    """As near to the names as may be: `Töölö 1` is `Toolo_1`, and a second one `Toolo_1#2`."""
    uses: Counter[str] = Counter()
    ids = {}
    for position, name in sorted(names.items(), key=lambda entry: bool(_NOT_IN_AN_ID.search(entry[1]))):
        letters = unicodedata.normalize("NFKD", name.replace("->", " to "))
        bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
        stem = "_".join(filter(None, _NOT_IN_AN_ID.split(bare))) or kind
        uses[stem] += 1
        ids[position] = stem if uses[stem] == 1 else f"{stem}#{uses[stem]}"
    return dict(sorted(ids.items()))
