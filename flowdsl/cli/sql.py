"""`flowdsl sql`."""

from __future__ import annotations

from pathlib import Path

import click

from flowdsl.cli import options
from flowdsl.cli.output import Output
from flowdsl.model.limits import current_limits, enforced, safe_folder
from flowdsl.present.text.records import table_records
from flowdsl.present.text.tables import FORMATS
from flowdsl.store import Database


@click.command()
@click.argument("db", metavar="FILE.duckdb")
@click.argument("text", metavar="SQL")
@click.option(
    "--format", "layout", type=click.Choice(list(FORMATS)), default="table", help="How rows print.  [default: table]"
)
@click.option("--model", metavar="NAME", help="Let the views show this model alone.")
@options.guards
@options.json
@click.pass_obj
def sql(output: Output, db: str, text: str, layout: str, model: str | None) -> None:
    """Query the stored models and results.

    SQL is DuckDB's, as in "SELECT * FROM results". "SHOW TABLES" lists the views.
    """
    output.progress.update("running SQL", None)
    with enforced(current_limits(), safe_folder() and Path(db).parent), Database(db, create=False) as database:
        table = database.sql(text, None if model is None else database.open(model))
    if output.as_json:
        output.record["tables"].append(table_records(table))
    elif table.columns or layout == "json":
        show = output.print_data if layout == "csv" else output.print
        show(FORMATS[layout](table, output.style))
