"""Options that several commands share."""

from __future__ import annotations

import glob
import os
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

import click

from flowdsl.model import Source, refusal
from flowdsl.model.limits import NAMES, Limits, enforced

_LIMIT_HELP = f"Change a limit: {', '.join(NAMES)}."


def _assignments(context: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> dict[str, str]:
    params = {}
    for text in texts:
        name, _, value = (part.strip() for part in _valid(text).partition("="))
        if not name or not value:
            flag = option.opts[0]
            example = "lanes=3" if flag == "-D" else "sweep=500000"
            raise refusal(f"`{flag} {text}` needs a name and a value", f"write it like `{flag} {example}`")
        params[name] = value
    return params


def _statements(context: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> list[Source]:
    return [Source("-e" if count == 1 else f"-e {count}", _valid(text)) for count, text in enumerate(texts, 1)]


def _expanded(context: click.Context, argument: click.Parameter, names: tuple[str, ...]) -> tuple[str, ...]:
    """The shells of Windows leave `*.flow` to the program. A pattern that matches nothing is left to be refused."""
    return tuple(file for name in names for file in (not os.path.exists(name) and sorted(glob.glob(name))) or [name])


def _valid(text: str) -> str:
    try:
        text.encode()
    except UnicodeEncodeError:
        raise refusal(f"`{text}` is not valid text", "set the terminal and the locale to UTF-8") from None
    return text


def guards(command: Callable[..., None]) -> Callable[..., None]:
    """Adds `--limit` and `--safe`. They hold for the whole command, and for each session that it opens."""

    @click.option("--limit", "limits", multiple=True, metavar="NAME=VALUE", callback=_assignments, help=_LIMIT_HELP)
    @click.option("--safe", is_flag=True, help="Let the model read only below its folder, and write nowhere.")
    @wraps(command)
    def guarded(*arguments: Any, limits: dict[str, str], safe: bool, **named: Any) -> None:
        with enforced(Limits().changed(limits), Path() if safe else None):
            command(*arguments, **named)

    return guarded


files = click.argument("files", nargs=-1, required=True, metavar="FILE...", callback=_expanded)
params = click.option(
    "-D", "params", multiple=True, metavar="NAME=VALUE", callback=_assignments, help="Override a param."
)
statements = click.option(
    "-e", "statements", multiple=True, metavar="STATEMENT", callback=_statements, help="Append a statement to the file."
)
model = click.option("--model", metavar="NAME", help="The stored model, where the database has several.")
max_memory = click.option("--max-memory", metavar="SIZE", help="What may be used, such as 4GB.  [default: 3/4 of all]")
json = click.option("--json", is_flag=True, expose_value=False, help="Print one JSON object, also on failure.")
