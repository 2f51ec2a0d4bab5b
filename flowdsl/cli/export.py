"""`flowdsl export`."""

from __future__ import annotations

from contextlib import nullcontext
from pathlib import Path

import click

from flowdsl.cli.output import Output
from flowdsl.cli.studies import OpenStudy, with_study
from flowdsl.model import INF, Diagnostic, Note, refusal
from flowdsl.present.export import tabular
from flowdsl.present.export.dimacs import dimacs_lines
from flowdsl.present.export.files import check_target, making_folder, replacing, write_lines
from flowdsl.present.export.geojson import geojson_lines, order_lines
from flowdsl.present.export.graphml import graphml_lines
from flowdsl.present.text.words import counted, listed
from flowdsl.runtime.study import Study
from flowdsl.transforms.columns import unhonoured

_TABLES = ("csv", "parquet", "json")
_FORMATS = (*_TABLES, "graphml", "geojson", "dimacs", "sumo")
_EXTENSIONS = {**{layout: layout for layout in _FORMATS if layout != "sumo"}, "sumocfg": "sumo"}
_ORDERS = "orders"
_IN_DIMACS = {
    *("arc.capacity", "arc.capacity_profiles", "arc.transit", "arc.transit_profiles", "arc.release", "arc.deadline"),
    *("node.capacity", "node.capacity_profiles", "node.storage", "node.through"),
    *("terminal.amount", "terminal.release", "terminal.deadline", "terminal.rate"),
    "arc.cost",  # no maximum flow depends on it
}


@click.command()
@click.argument("file", metavar="FILE.flow|FILE.duckdb")
@click.option(
    "-o", "--output", "target", required=True, metavar="FILE", help="The file to write, or for SUMO a folder."
)
@click.option("--format", "layout", type=click.Choice(_FORMATS), help="The format.  [default: from the extension]")
@click.option("--result", metavar="NAME", help="The result to write.  [default: all in a table, the last in a graph]")
@click.option("--view", metavar="NAME", help="The view to write.  [default: flows; of a plan, orders; else arcs]")
@click.option("-T", "--horizon", type=click.IntRange(min=0), metavar="STEPS", help="The last step, for DIMACS.")
@with_study
def export(
    output: Output,
    open_study: OpenStudy,
    file: str,
    target: str,
    layout: str | None,
    result: str | None,
    view: str | None,
    horizon: int | None,
) -> None:
    """Write a result or a model for another program."""
    out = Path(target)
    layout = layout or _format_of(out)
    _check_options(layout, view, horizon)
    if layout == "sumo":
        _scenario(output, open_study, file, out, result)
        return
    check_target(out, [Path(file)])
    model_alone = horizon is not None or (view is not None and not tabular.needs_results(view))

    with open_study(file, result=result, solve=result is not None or not model_alone) as study:
        output.progress.update(f"writing {target}", None)
        with replacing(out, study.inputs) as draft:
            if layout in _TABLES:
                written = _table(draft, layout, study, view, result, output)
            elif layout == "dimacs":
                written = _expansion(draft, study, horizon, result, output)
            elif view == _ORDERS:
                written = _orders(draft, study, result, output)
            else:
                written = _graph(draft, layout, study, output)
        output.tell(f"Wrote {target}: {written}.")


def _format_of(target: Path) -> str:
    extension = target.suffix.lower().removeprefix(".")
    layout = "dimacs" if extension == "max" else _EXTENSIONS.get(extension)
    if layout is None:
        hint = f"end the name in one of {', '.join(f'.{known}' for known in _EXTENSIONS)}, or give --format"
        raise refusal(f"the name `{target}` does not say which format to write", hint)
    return layout


def _check_options(layout: str, view: str | None, horizon: int | None) -> None:
    if view is not None and layout not in _TABLES and (layout, view) != ("geojson", _ORDERS):
        raise refusal(f"--view chooses a table, and {layout} holds a whole network", "leave it out, or write CSV")
    if horizon is not None and layout != "dimacs":
        raise refusal("--horizon is for the time expansion", "write a .dimacs file, or add a query: -e 'max_flow T=9'")


def _table(path: Path, layout: str, study: Study, view: str | None, result: str | None, output: Output) -> str:
    session = study.session
    view = view or ("arcs" if not study.result else _ORDERS if _ORDERS in study.result.tables else "flows")
    if view in tabular.PARTS:
        count = tabular.write_part(path, layout, session.network(result), view, output.warn)
        others = listed([part for part in tabular.PARTS if part != view])
        return f"{counted(count, view[:-1])}, for `load {view} from`; --view also writes the {others}"
    if tabular.needs_results(view) and not study.result:
        raise refusal(f"the model has no result, so `{view}` is empty", "add a query, such as `max_flow T=9`")
    return f"{counted(tabular.write_view(path, layout, session, view, result), 'row')} of `{view}`"


def _orders(path: Path, study: Study, result: str | None, output: Output) -> str:
    session = study.session
    results = map(session.result, session.results() if result is None else [result])
    if not (plans := [each for each in results if each.tables.get(_ORDERS)]):
        raise refusal("there are no orders to draw", "add the query `evacuation_plan`, or choose its --result")
    write_lines(path, order_lines((session.solved(plan.name) for plan in plans), output.warn))
    return f"{counted(sum(len(plan.tables[_ORDERS]) for plan in plans), 'order')}, each along its route"


def _graph(path: Path, layout: str, study: Study, output: Output) -> str:
    network = study.session.network(study.result)
    network.refuse_edges()
    write_lines(path, (graphml_lines if layout == "graphml" else geojson_lines)(network, output.warn))
    sizes = f"{counted(len(network.model.nodes), 'node')} and {counted(len(network.model.arcs), 'arc')}"
    return f"{sizes}, with the flow of `{study.result.name}`" if study.result else sizes


def _expansion(path: Path, study: Study, horizon: int | None, result: str | None, output: Output) -> str:
    if horizon is None:
        if study.result is None or study.result.horizon == INF:
            raise refusal("the time expansion needs a horizon", "give one, as in `--horizon 60`")
        horizon, result = int(study.result.horizon), study.result.name
    model = study.session.network(result).model
    write_lines(path, dimacs_lines(model, horizon, study.memory_limit))
    for left_out in unhonoured(model, _IN_DIMACS).values():
        output.warn(
            Diagnostic(f"a DIMACS file cannot hold {left_out}", "its maximum flow is that of the model without")
        )
    return f"the time expansion for the steps 0..{horizon}"


def _scenario(output: Output, open_study: OpenStudy, file: str, target: Path, result: str | None) -> None:
    from flowdsl.present.export.sumo.scenario import Scenario, scenario_files

    is_file = target.suffix.lower() == ".sumocfg"
    configuration = target if is_file else target / "scenario.sumocfg"
    with nullcontext() if is_file else making_folder(target):
        for path in scenario_files(configuration):
            check_target(path, [Path(file)])
        with open_study(file, result=result, solve=True) as study:
            output.progress.update(f"writing {configuration}", None)
            scenario = Scenario(study.session, study.result.name if study.result else None, output.warn)
            scenario.write(configuration, study.inputs)
            output.note(Note(f"for SUMO, assumed {'; '.join(scenario.assumptions)}"))
            output.tell(f"Wrote {configuration}: {scenario.summary}.")
