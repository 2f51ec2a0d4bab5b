"""`flowdsl merge`."""

from __future__ import annotations

import click

from flowdsl.cli import options
from flowdsl.cli.output import Output
from flowdsl.present.text.words import listed
from flowdsl.store import unsaved


@click.command()
@click.argument("db", metavar="FILE.duckdb")
@click.argument("other", metavar="OTHER.duckdb")
@click.option("--replace", is_flag=True, help="Replace a model of the same name that is newer, or from another file.")
@options.json
@click.pass_obj
def merge(output: Output, db: str, other: str, replace: bool) -> None:
    """Bring the models and results of another database into this one.

    A run that finds its database locked leaves its results in such a file.
    """
    names = unsaved.merge(db, other, replace=replace)
    output.tell(f"Saved {listed([f'`{name}`' for name in names])} in {db}.")
