"""`flowdsl check`."""

from __future__ import annotations

import click

from flowdsl import runtime
from flowdsl.cli import options
from flowdsl.cli.output import Output
from flowdsl.compiler import read_source
from flowdsl.model import Diagnostic, ModelError, Source
from flowdsl.present.text.summary import describe_model


@click.command()
@options.files
@options.params
@options.statements
@options.guards
@options.json
@click.pass_obj
def check(output: Output, files: tuple[str, ...], params: dict[str, str], statements: list[Source]) -> None:
    """Find the faults of .flow files, without solving."""
    faults: list[Diagnostic] = []
    for file in files:
        output.progress.update(f"reading {file}", None)
        try:
            checked = runtime.check([read_source(file), *statements], params)
        except ModelError as error:
            faults += error.diagnostics
            continue
        for note in checked.notes:
            output.note(note)
        for warning in checked.warnings:
            output.warn(warning)
        output.tell(f"{file}: no errors; {describe_model(checked.model)}.")
    if faults:
        raise ModelError(*faults)
