"""The limits on what a model may take, and the folder that a safe run keeps to.

They hold for all that runs inside `enforced`, so that no parser or reader needs them as an argument.
"""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from pathlib import Path

from flowdsl.model.diagnostics import ModelError, Span, did_you_mean, refusal


@dataclass(frozen=True)
class Limits:
    """docs/reference/limits.md says what each counts. Sizes are in bytes."""

    nesting: int = 100
    depth: int = 200
    imports: int = 100
    digits: int = 1000
    text: int = 1_000_000
    expansion: int = 2_000_000
    sweep: int = 100_000
    source_size: int = 128 * 2**20
    file_size: int = 2**30
    unpacked_size: int = 2**30
    sheet_cells: int = 50_000_000
    floor_cells: int = 10_000_000
    rows: int = 5_000_000
    data_rows: int = 20_000_000
    relation_rows: int = 50_000_000
    lock_wait: int = 30

    def changed(self, values: Mapping[str, int | str]) -> Limits:
        return replace(self, **{name: _checked(name, value) for name, value in values.items()})


NAMES = tuple(field.name for field in fields(Limits))
CEILINGS = {"nesting": 1000, "depth": 5000, "imports": 1000, "digits": 2000}
"""Beyond these, Python's stack or its conversion of numbers to text would give way."""
_HIGHEST = 10**15
_FRAMES_A_LEVEL = 12
_SIZE = re.compile(r"\s*(\d{1,18}(?:\.\d{1,9})?)\s*(?:([kmgt])i?b?|b)\s*", re.IGNORECASE)
_COUNT = re.compile(r"\s*(\d{1,18})(?:e(\d{1,2}))?\s*")

_DEFAULTS = Limits()
_limits = ContextVar("limits", default=_DEFAULTS)
_folder: ContextVar[Path | None] = ContextVar("safe_folder", default=None)
current_limits = _limits.get
safe_folder = _folder.get
"""The real path of the only folder that may be read, or None outside a safe run."""


@contextmanager
def enforced(limits: Limits, folder: Path | None = None) -> Iterator[None]:
    """With a `folder`, what runs inside is safe."""
    extra_levels = max(limits.nesting - _DEFAULTS.nesting, 0) + max(limits.depth - _DEFAULTS.depth, 0)
    if extra_levels:
        sys.setrecursionlimit(max(sys.getrecursionlimit(), 2000 + _FRAMES_A_LEVEL * extra_levels))
    outer_limits, outer_folder = _limits.set(limits), _folder.set(folder and Path(os.path.realpath(folder)))
    try:
        yield
    finally:
        _limits.reset(outer_limits)
        _folder.reset(outer_folder)


def past_limit(name: str, message: str, hint: str, span: Span | None = None) -> ModelError:
    """A refusal whose hint also tells how to raise the limit."""
    value, ceiling = getattr(current_limits(), name), CEILINGS.get(name, _HIGHEST)
    if value >= ceiling:
        return refusal(message, f"{hint}; `--limit {name}` goes no higher", span)
    higher = min(2 * value, ceiling)
    shown = f"{higher // 2**20}MB" if name.endswith("_size") and not higher % 2**20 else higher
    return refusal(message, f"{hint}; or raise the limit, as in `--limit {name}={shown}`", span)


def refuse_outside(path: Path, span: Span | None = None) -> None:
    """In a safe run, refuses a path that leads out of the model's folder, whether or not anything is there."""
    folder = safe_folder()
    if folder and not _leads_into(path, folder):
        message = f"`{path}` is outside the model's folder, and --safe reads nothing else"
        raise refusal(message, f"copy the file into {folder}, or run without --safe if you trust the model", span)


def parse_size(text: str) -> int:
    """The bytes of a text such as `4GB`, or 0 if it is no size."""
    match = _SIZE.fullmatch(text)
    return int(Fraction(match[1]) * 1024 ** "bkmgt".index((match[2] or "b").lower())) if match else 0


def _leads_into(path: Path, folder: Path) -> bool:
    try:
        return Path(os.path.realpath(path)).is_relative_to(folder)
    except (OSError, ValueError, RecursionError):
        return False


def _checked(name: str, value: int | str) -> int:
    if name not in NAMES:
        hint = did_you_mean(name, NAMES) or f"the limits are {', '.join(NAMES)}; for memory, use --max-memory"
        raise refusal(f"there is no limit `{name}`", hint)
    is_size = name.endswith("_size")
    if match := _COUNT.fullmatch(str(value)):
        number = int(match[1]) * 10 ** int(match[2] or 0)
    else:
        number = parse_size(str(value)) if is_size else 0
    ceiling = CEILINGS.get(name, _HIGHEST)
    if not 1 <= number <= ceiling:
        hint = "give a size such as 500MB or 4GB" if is_size else f"give a whole number from 1 to {ceiling:,}"
        raise refusal(f"the limit `{name}` cannot be `{value}`", hint)
    return number
