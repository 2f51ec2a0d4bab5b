"""Words, numbers and users' text, made fit for a terminal."""

from __future__ import annotations

import os
import unicodedata
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import TextIO

from flowdsl.model import Model, Number
from flowdsl.model.diagnostics import in_words
from flowdsl.model.frozen import frozen

_COLOURS = {"bold": "1", "dim": "2", "red": "1;31", "yellow": "1;33", "cyan": "36"}
_LONGEST_DENOMINATOR = 1000
_JOINERS = "\u200c\u200d"  # invisible, but part of the spelling in Persian and Indic scripts


@frozen()
class Style:
    """What a stream can show."""

    encoding: str = "utf-8"
    colour: bool = False

    @staticmethod
    def of(stream: TextIO) -> Style:
        colour = is_terminal(stream) and not os.environ.get("NO_COLOR")
        return Style(stream.encoding or "ascii", colour)

    @property
    def unicode(self) -> bool:
        return self.encoding.lower().startswith("utf")

    def paint(self, text: str, colour: str) -> str:
        return f"\x1b[{_COLOURS[colour]}m{text}\x1b[0m" if self.colour and text else text

    def safe(self, text: str) -> str:
        """The text on one line, with escapes for whatever would steer the terminal or cannot be encoded."""
        if not text.isprintable():
            text = "".join(map(_visible, text))
        return text if text.isascii() else text.encode(self.encoding, "backslashreplace").decode(self.encoding)

    def safe_lines(self, text: str) -> str:
        """As `safe`, but line breaks stay."""
        return "\n".join(map(self.safe, text.split("\n")))


def is_terminal(stream: TextIO) -> bool:
    return stream.isatty() and os.environ.get("TERM") != "dumb"


def _visible(character: str) -> str:
    if character.isprintable() or character in _JOINERS or unicodedata.category(character) == "Zs":
        return character
    return character.encode("unicode_escape").decode("ascii")


def width(text: str) -> int:
    """The number of terminal columns that the text takes."""
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def padded(cells: Sequence[str], *, to_right: bool) -> list[str]:
    """The cells of a column, each as wide as the widest."""
    room, pad = max(map(width, cells)), str.rjust if to_right else str.ljust
    return [pad(cell, room + len(cell) - width(cell)) for cell in cells]


def number(value: Number) -> str:
    """`1,200`, or a fraction with its decimal: `7/2 (3.5)`, `7/3 (about 2.33333)`."""
    if isinstance(value, float) and abs(value) < 1e15:
        return decimal(Fraction(value))
    if not isinstance(value, Fraction) or value.denominator == 1:
        return decimal(value)
    shown = decimal(value)
    return f"{value} ({'' if Fraction(shown.replace(',', '')) == value else 'about '}{shown})"


def brief(value: Number) -> str:
    """As `number`, but only the decimal of a fraction that is too long to read."""
    if isinstance(value, Fraction) and value.denominator > _LONGEST_DENOMINATOR:
        return f"about {decimal(value)}"
    return number(value)


def decimal(value: Number) -> str:
    """The number to six significant digits, but with all of its whole part and at least two decimals of a fraction."""
    if isinstance(value, float):
        return f"{value:,.6g}"
    if value.denominator == 1:
        return f"{value.numerator:,}"
    places = max(2, 5 - (Decimal(value.numerator) / value.denominator).adjusted())
    whole, rest = divmod(round(abs(value) * 10**places), 10**places)
    return f"{'-' if value < 0 else ''}{whole:,}.{rest:0{places}}".rstrip("0").rstrip(".")


def clock(seconds: Number) -> str:
    """`1 h 5 min 30 s`."""
    if seconds < 0:
        return f"-{clock(-seconds)}"
    minutes, rest = divmod(seconds, 60)
    hours, minutes = divmod(minutes, 60)
    parts = [f"{decimal(count)} {unit}" for count, unit in ((hours, "h"), (minutes, "min"), (rest, "s")) if count]
    return " ".join(parts) or "0 s"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Sequence[str], most: int = 5) -> str:
    """`a, b and c`, cut short where there are many."""
    if len(items) > most + 1:
        items = [*items[:most], f"{len(items) - most:,} more"]
    return in_words(items)


def moment(time: Number, model: Model) -> str:
    """`step 12`, with the clock time where the model has units."""
    steps = f"{'time' if model.continuous else 'step'} {number(time)}"
    return f"{steps} ({clock(time * model.step_seconds)})" if model.step_seconds else steps
