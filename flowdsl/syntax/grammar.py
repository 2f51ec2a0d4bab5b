"""Loads the grammar, keeping its parse tables where Python keeps this package's bytecode."""

from __future__ import annotations

import os
import sys
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path

import lark

from flowdsl.resources import GRAMMAR
from flowdsl.syntax.builder import Builder
from flowdsl.syntax.scanner import Scanner


@cache
def load_grammar() -> tuple[lark.Lark, Scanner]:
    text = (GRAMMAR / "flow.lark").read_text(encoding="utf-8")
    parser = lark.Lark(
        text,
        parser="lalr",
        transformer=Builder(),
        keep_all_tokens=True,
        maybe_placeholders=False,
        cache=_cache_file(text) or False,
    )
    return parser, Scanner(parser.terminals)


def _cache_file(grammar: str) -> str | None:
    """The tables are a pickle, so they live only beside the code or in the user's own cache, never in a shared folder.

    Lark checks the file against a hash of the grammar, and builds the tables anew if it is stale or damaged.
    """
    name = f"flow-{zlib.crc32(grammar.encode()):08x}-lark{lark.__version__}-{sys.implementation.cache_tag}.tables"
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    for folder in (Path(__file__).resolve().parent / "__pycache__", user_cache / "flowdsl"):
        with suppress(OSError):
            if folder.is_absolute():
                folder.mkdir(parents=True, exist_ok=True)
                shared = os.name == "posix" and folder.stat().st_mode & 0o002
                if not shared and os.access(folder, os.W_OK):
                    return str(folder / name)
    return None
