"""What the commands share that show or export a model: they take a `.flow` file or a database."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial, wraps
from typing import Any, TypeAlias

import click

from flowdsl.cli import options
from flowdsl.cli.output import Output
from flowdsl.model import Source
from flowdsl.runtime.study import Study, open_study

OpenStudy: TypeAlias = Callable[..., AbstractContextManager[Study]]


def with_study(command: Callable[..., None]) -> Callable[..., None]:
    """Adds their options. The command gets the output, and `open_study` with those options filled in."""

    @options.model
    @options.params
    @options.statements
    @options.max_memory
    @options.guards
    @options.json
    @click.pass_obj
    @wraps(command)
    def run(
        output: Output,
        model: str | None,
        params: dict[str, str],
        statements: list[Source],
        max_memory: str | None,
        **own: Any,
    ) -> None:
        chosen = partial(open_study, model=model, params=params, then=statements, max_memory=max_memory)
        command(output, partial(chosen, listener=output.pass_warnings, progress=output.progress.update), **own)

    return run
