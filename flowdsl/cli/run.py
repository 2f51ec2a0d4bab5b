"""`flowdsl run`."""

from __future__ import annotations

from functools import partial

import click

from flowdsl.cli import options
from flowdsl.cli.output import Output
from flowdsl.compiler import Expectation, Printed
from flowdsl.model import Diagnostic, Note, Source, refusal
from flowdsl.present.text.records import result_record, table_records
from flowdsl.present.text.summary import summarise
from flowdsl.present.text.tables import as_table
from flowdsl.present.text.words import counted
from flowdsl.runtime import Event, Session, Solved, Table


@click.command()
@click.argument("file", required=False)
@options.params
@options.statements
@click.option("--db", metavar="FILE", help="Keep the model and its results in this DuckDB file.")
@click.option("--model", metavar="NAME", help="The stored model to ask, where the database has several.")
@click.option("--replace", is_flag=True, help="Replace a stored model of the same name that came from another file.")
@click.option("--max-memory", metavar="SIZE", help="What a solver may use, such as 4GB.  [default: 3/4 of all]")
@click.option("--jobs", type=int, default=1, metavar="N", help="Solve the queries of loops in N processes.")
@click.option("--scheduler", metavar="ADDRESS", help="Solve the queries of loops on this Dask cluster.")
@options.guards
@options.json
@click.pass_obj
def run(
    output: Output,
    file: str | None,
    params: dict[str, str],
    statements: list[Source],
    db: str | None,
    model: str | None,
    replace: bool,
    max_memory: str | None,
    jobs: int,
    scheduler: str | None,
) -> None:
    """Solve the queries of a .flow file.

    Without FILE, the -e statements run on the model that is stored in --db.
    """
    on_stored = file is None and db is not None
    if file is None and not statements:
        raise refusal("there is nothing to run", "give a .flow file, or `--db FILE -e 'max_flow T=9'`")
    if model is not None and not on_stored:
        hint = "use it with --db and no file; in a file, `model NAME` names the model"
        raise refusal("--model chooses among stored models", hint)
    met: list[Expectation] = []
    with Session(
        db,
        create=not on_stored,
        max_memory=max_memory,
        jobs=jobs,
        scheduler=scheduler,
        listener=partial(_show, output, met),
        progress=output.progress.update,
    ) as session:
        if on_stored:
            session.use(model)
        if file is None:
            done = session.run(*statements, params=params)
        else:
            done = session.run_file(file, params, then=statements, replace=replace)
    notes = []
    if met:
        notes.append(f"{counted(len(met), 'expectation')} met.")
    elif not (done.results or done.tables or done.printed):
        notes.append("The model has no query. Add one, or pass one such as -e 'max_flow T=60'.")
    if db and (done.results or not (done.tables or (on_stored and done.printed))):
        notes.append(f"Saved in {db}.")
    if notes:
        output.tell(" ".join(notes))


def _show(output: Output, met: list[Expectation], event: Event) -> None:
    """Shows each result and table as soon as it is there. Expectations are only collected."""
    match event:
        case Diagnostic():
            output.warn(event)
        case Note():
            output.note(event)
        case Expectation():
            met.append(event)
        case Printed() if output.as_json:
            output.record.setdefault("printed", []).append(event.text)
        case Printed():
            output.print_text(event.text, listed=True)
        case Solved() if output.as_json:
            output.record["results"].append(result_record(event.result))
            if event.reused:
                output.record.setdefault("reused", []).append(event.result.name)
        case Solved():
            output.print(summarise(event, output.style), listed=event.in_sweep)
        case Table() if output.as_json:
            output.record["tables"].append(table_records(event))
        case Table() if event.columns:
            output.print(as_table(event, output.style))
