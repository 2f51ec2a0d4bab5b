"""`flowdsl report`."""

from __future__ import annotations

from pathlib import Path

import click

from flowdsl.cli.output import Output
from flowdsl.cli.studies import OpenStudy, with_study
from flowdsl.model import Diagnostic, Note, refusal
from flowdsl.present.export.files import check_target, replacing, write_lines
from flowdsl.present.report.page import report_html
from flowdsl.present.text.words import counted
from flowdsl.runtime.events import Event
from flowdsl.runtime.study import is_database


@click.command()
@click.argument("file", metavar="FILE.flow|FILE.duckdb")
@click.option("-o", "--output", "target", metavar="FILE.html", help="The file to write.  [default: FILE.html here]")
@click.option("--result", "results", multiple=True, metavar="NAME", help="A result; may be repeated.  [default: all]")
@with_study
def report(output: Output, open_study: OpenStudy, file: str, target: str | None, results: tuple[str, ...]) -> None:
    """Write the results as one HTML page that opens offline."""
    out = Path(target or f"{Path(file).stem}.html")
    check_target(out, [Path(file)])
    if out.suffix.lower() not in (".html", ".htm"):
        raise refusal(f"a report is a web page, which `{out}` does not say", "end the name after -o in .html")

    remarks: list[str] = []

    def listen(event: Event) -> None:
        output.pass_warnings(event)
        if isinstance(event, Diagnostic | Note) and not is_stored:
            remarks.append(event.message)

    is_stored = is_database(Path(file))
    with open_study(file, listener=listen) as study:
        output.progress.update(f"writing {out}", None)
        page = report_html(study.session, results, remarks)
        with replacing(out, study.inputs) as draft:
            write_lines(draft, [page])
        count = counted(len(set(results) or study.session.results()), "result")
        output.tell(f"Wrote {out}: {count}, {len(page) / 1000:,.0f} kB. Open it in a browser.")
