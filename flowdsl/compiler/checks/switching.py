"""The switching axiom: of two paths that cross, the start of one and the end of the other hold a path."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import reduce
from operator import or_
from typing import NamedTuple

Path = tuple[str, ...]


class Violation(NamedTuple):
    first: Path
    second: Path
    element: str

    def mend(self) -> Path:
        """The first path up to the element and the second from there on, with any loop cut out."""
        start = self.first[: self.first.index(self.element) + 1]
        end = self.second[self.second.index(self.element) :]
        joint = next(element for element in start if element in end)
        return start[: start.index(joint)] + end[end.index(joint) :]


def find_violation(paths: Sequence[Path]) -> Violation | None:
    """Sets of elements are bits. Each distinct start is tried with each distinct end."""
    bit = {name: 1 << place for place, name in enumerate(dict.fromkeys(name for path in paths for name in path))}
    starts: dict[str, dict[int, Path]] = defaultdict(dict)
    ends: dict[str, dict[int, Path]] = defaultdict(dict)
    users = dict.fromkeys(bit.values(), 0)
    for number, path in enumerate(paths):
        for parts, names in ((starts, path), (ends, path[::-1])):
            part = 0
            for name in names:
                part |= bit[name]
                parts[name].setdefault(part, path)
                users[bit[name]] |= 1 << number
    sufficient = {sum(bit[name] for name in path) for path in paths}
    all_paths = (1 << len(paths)) - 1
    for element in bit:
        for start, first in starts[element].items():
            for end, second in ends[element].items():
                if (allowed := start | end) not in sufficient:
                    straying = reduce(or_, (using for one, using in users.items() if not one & allowed), 0)
                    if straying == all_paths:
                        return Violation(first, second, element)
                    sufficient.add(allowed)
    return None
