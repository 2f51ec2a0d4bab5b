"""Tells names that are probably one name, spelt in two ways, from names that are alike on purpose."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice

_DASHES = dict.fromkeys(map(ord, "‐‒–—−"), "-") | dict.fromkeys(map(ord, "‘’"), "'")
_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200c\u200d\u200e\u200f\u2060\ufeff"))
_PLAIN_SIGNS = str.maketrans(_DASHES | _INVISIBLE)
_GAP = re.compile(r"""(?:[\s_\-.,:;/\\()\[\]"!?·・、。]|'(?=[^\W\d]))+""")
_BETWEEN_DIGITS = re.compile(r"\d[\W_]+(?=\d)")
_WORD = re.compile(r"^\.|\d+|[^\W\d_]+|[-'+*]")
_NUMBERS = re.compile(r"[0-9]+")
_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")
_PADDING = re.compile(r"^0+(?=\d)|\.0+$")
_SERIES = (set("abcd"), set("nsew"), set("xyz"), set("lr"))
"""Last letters that count off, or point somewhere, as in `exita` and `exitb`."""
_LONGEST_NAME = 80
_MOST_CANDIDATES = 8


def stems_of(names: Sequence[str]) -> set[str]:
    """The names with 0 for each number. A large network has few of these, which spares looking at each name."""
    if (whole := "".join(names)).isascii() and whole.isdigit():
        return {"0"}
    return set(_NUMBERS.sub("0", "\0".join(names)).split("\0"))


def spellings(names: Sequence[str]) -> list[list[str]]:
    """The groups of names that differ only in case, width, spaces or punctuation."""
    stems = stems_of(names)
    if len(stems) == len({_NUMBERS.sub("0", _letters(stem)) for stem in stems}):
        return []
    return [group for rough in _groups(names, _letters) for group in _groups(rough, _essence)]


def _groups(names: Iterable[str], key: Callable[[str], str]) -> list[list[str]]:
    groups = defaultdict(list)
    for name in names:
        groups[key(name)].append(name)
    return [group for shared, group in groups.items() if shared and len(group) > 1]


def _folded(name: str) -> str:
    if name.isascii():
        return name.lower()
    return unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", name).casefold()).translate(_PLAIN_SIGNS)


def _letters(name: str) -> str:
    """A quick, coarser stand-in for `_essence`."""
    return _GAP.sub("", _folded(name))


def _essence(name: str) -> str:
    """Without spaces and punctuation, but for what parts two numbers or indices, and for the sign of a number."""
    text = _folded(name).strip()
    is_indexed = "[" in text
    is_simple = not is_indexed and len(_BETWEEN_DIGITS.findall(text)) == 1

    def kept(gap: re.Match[str]) -> str:
        before, after = text[gap.start() - 1 : gap.start()], text[gap.end() : gap.end() + 1]
        signs = "".join(gap[0].split())
        is_negative = gap[0].endswith("-") and (not after or (after.isdigit() and (not before or gap[0] != "-")))
        if before.isdigit() and after.isdigit():
            return ("," if is_simple else signs or " ") + "-" * is_negative
        if not before and after.isdigit() and signs.endswith("."):
            return signs
        return "," * (is_indexed and "," in signs) + "-" * is_negative

    return _GAP.sub(kept, text)


def near_misses(names: Sequence[str], others: Iterable[str], *, strict: bool = False) -> Iterator[tuple[str, str]]:
    """Each name with one of the others that is a slip of the finger away. Numbers and single letters must agree.

    With `strict`, a slip is none that often makes another word, as in `hall` and `mall`, or `room` and `rooms`.
    """
    by_pattern = defaultdict(list)
    for other in others if names else ():
        for pattern in _patterns(other):
            by_pattern[pattern].append(other)
    for name in names if by_pattern else ():
        candidates = (other for key in _patterns(name) for other in islice(by_pattern.get(key, ()), _MOST_CANDIDATES))
        if found := next((other for other in candidates if other != name and _is_slip(name, other, strict)), None):
            yield name, found


def _words(name: str) -> tuple[str, ...]:
    """Without accents, and a number without the zeros that a spreadsheet adds or drops."""
    text = _folded(_HUMP.sub(" ", name))
    if not text.isascii():
        text = "".join(sign for sign in unicodedata.normalize("NFD", text) if not "\u0300" <= sign <= "\u036f")
        text = unicodedata.normalize("NFC", text)
    return tuple(_WORD.findall(_PADDING.sub("", text)))


def _patterns(name: str) -> list[tuple[str, ...]]:
    """Its words, and those with any one letter left out. Two names that are one slip apart share a pattern."""
    if len(name) > _LONGEST_NAME:
        return []
    words = _words(name)
    patterns = [words]
    for place, word in enumerate(words):
        if word.isalpha() and len(word) > 2:
            shortened = dict.fromkeys(word[:at] + word[at + 1 :] for at in range(len(word)))
            patterns += [(*words[:place], short, *words[place + 1 :]) for short in shortened]
    return patterns


def _is_slip(name: str, other: str, strict: bool) -> bool:
    differing = [pair for pair in zip(_words(name), _words(other), strict=True) if pair[0] != pair[1]]
    if len(differing) != 1:
        return not differing and not strict
    short, long = sorted(differing[0], key=len)
    if set(short + long) <= set("ivx") or unicodedata.east_asian_width(long[0]) == "W":
        return False
    if len(short) < len(long):
        return len(long) > 3 and not (strict and short in (long[1:], long[:-1]))
    places = [at for at, letter in enumerate(short) if letter != long[at]]
    if len(places) > 1:
        return len(places) == 2 and places[1] - places[0] == 1 and sorted(short) == sorted(long)
    counts_off = places == [len(long) - 1] and any({short[-1], long[-1]} <= series for series in _SERIES)
    return len(long) > 3 and not strict and not counts_off
