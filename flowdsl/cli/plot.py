"""`flowdsl plot`."""

from __future__ import annotations

from fractions import Fraction
from pathlib import Path

import click

from flowdsl.cli.output import Output
from flowdsl.cli.studies import OpenStudy, with_study
from flowdsl.model import Diagnostic, Number, refusal
from flowdsl.model.numbers import ratio
from flowdsl.present import plots
from flowdsl.present.export.files import check_target, replacing


def _step(context: click.Context, option: click.Parameter, text: str | None) -> Number | None:
    try:
        return None if text is None else ratio(Fraction(text))
    except (ValueError, ZeroDivisionError):
        raise refusal(f"`--step {text}` is no number", "count in steps, as in `--step 12`") from None


@click.command()
@click.argument("file", metavar="FILE.flow|FILE.duckdb")
@click.option("-o", "--output", "target", required=True, metavar="FILE", help="The .png or .svg file to write.")
@click.option(
    "--kind",
    type=click.Choice(plots.KINDS),
    help="What to draw.  [default: curves; with --step or no result, network]",
)
@click.option(
    "--result",
    "results",
    multiple=True,
    metavar="NAME",
    help="The result to draw; may be repeated for curves.  [default: all for curves, else the last]",
)
@click.option("--step", metavar="T", callback=_step, help="The network at this step.  [default: all steps summed]")
@click.option("--storey", metavar="NAME", help="One storey of a floor plan.  [default: all, side by side]")
@with_study
def plot(
    output: Output,
    open_study: OpenStudy,
    file: str,
    target: str,
    kind: str | None,
    results: tuple[str, ...],
    step: Number | None,
    storey: str | None,
) -> None:
    """Draw arrival curves, the network or its time expansion."""
    out = Path(target)
    layout = out.suffix.lower().removeprefix(".")
    if layout not in ("png", "svg"):
        raise refusal(f"the name `{target}` does not say which format to write", "end the name in .png or .svg")
    plots.check_request(kind, len(results), step is not None or storey is not None)
    check_target(out, [Path(file)])
    from flowdsl.present.plots.style import save

    with open_study(file) as study:
        output.progress.update(f"drawing {target}", None)
        figure = plots.plot(study.session, *results, kind=kind, step=step, storey=storey)
        with replacing(out, study.inputs) as draft:
            legible = save(figure, draft, layout)
        if not legible:
            hint = "write an .svg, which is shown with the viewer's fonts"
            output.warn(Diagnostic("the font lacks the letters of some names, which show as boxes", hint))
        output.tell(f"Wrote {target}.")
