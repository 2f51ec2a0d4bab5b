"""Pictures of models and results. Only the modules beneath import matplotlib."""

from __future__ import annotations

from importlib.util import find_spec
from typing import TYPE_CHECKING

from flowdsl.extras import install_hint
from flowdsl.model import Number, did_you_mean, refusal
from flowdsl.model.queries import Trait, has_trait
from flowdsl.present.text.words import listed
from flowdsl.runtime import Result, Session, Solved

if TYPE_CHECKING:
    from matplotlib.figure import Figure

KINDS = ("curves", "network", "expansion")


def plot(
    session: Session,
    *results: str | Result,
    kind: str | None = None,
    step: Number | None = None,
    storey: str | int | None = None,
) -> Figure:
    """A matplotlib figure of the session's model: its arrival `curves`, its `network` or its time `expansion`.

    Unless results are named, curves show all and the others the last. The network is shown at `step`, else with all
    the flow of the whole horizon; `storey` picks one of a floor plan. The default kind is `curves`, or `network`
    where there is a step, a storey or no result to draw.
    """
    check_request(kind, len(results), step is not None or storey is not None)
    from flowdsl.present.plots.style import house_style

    named = [session.result(result) if isinstance(result, str) else result for result in results]
    for result in results:
        if isinstance(result, Result) and (stored := session.result(result.name)).seconds != result.seconds:
            raise refusal(f"the result `{stored.name}` has been replaced", "give its name to draw the new one")
    known = named or [session.result(name) for name in session.results()]
    kind = kind or ("curves" if known and step is None and storey is None else "network")
    traits = Trait.FLOW | Trait.SIMULATION if kind == "curves" else Trait.FLOW
    drawable = [result for result in known if has_trait(result.query, traits)]
    if len(drawable) < len(named) or (not drawable and kind != "network"):
        _refuse([result for result in known if result not in drawable])
    with house_style():
        if kind == "curves":
            from flowdsl.present.plots.curves import draw_curves

            return draw_curves([session.solved(result.name) for result in drawable])
        if kind == "expansion":
            from flowdsl.present.plots.expansion import draw_expansion

            return draw_expansion(session.solved(drawable[-1].name))
        from flowdsl.present.plots.network import draw_network

        if not drawable:
            return draw_network(session.network().model, None, None, step, storey)
        solved = session.solved(drawable[-1].name)
        return draw_network(solved.model, solved, _ranking(session, solved.result), step, storey)


def check_request(kind: str | None, result_count: int, has_place: bool) -> None:
    """Refuses what is wrong whatever the model, so that a command can do so before it solves."""
    if find_spec("matplotlib") is None:
        raise refusal("pictures need the package matplotlib", install_hint("matplotlib", "plots"))
    if kind is not None and kind not in KINDS:
        raise refusal(f"there is no picture `{kind}`", did_you_mean(kind, KINDS) or f"the kinds are {listed(KINDS)}")
    if has_place and kind in ("curves", "expansion"):
        raise refusal(f"a step or a storey does not apply to the {kind}", "leave it out, or use `--kind network`")
    if result_count > 1 and (has_place or kind in ("network", "expansion")):
        raise refusal(f"the {kind or 'network'} shows one result", "name only one, or use `--kind curves`")


def _ranking(session: Session, shown: Result) -> Solved | None:
    """The last result of `bottlenecks` with the same `with` and `without`."""
    for result in map(session.result, reversed(session.results())):
        if "bottlenecks" in result.tables and result.params == shown.params:
            return session.solved(result.name)
    return None


def _refuse(flowless: list[Result]) -> None:
    hint = "add a query that gives one, such as `earliest_arrival` or `max_flow T=9`"
    if not flowless:
        raise refusal("the model has no result with a flow to draw", f"{hint}; `--kind network` draws the model alone")
    result = flowless[-1]
    if has_trait(result.query, Trait.SIMULATION):
        hint = "`--kind curves` draws its arrivals"
    elif result.tables:
        hint = f"its answer is in the view `{next(iter(result.tables))}`; or {hint}"
    raise refusal(f"`{result.name}` has no flow to draw, as `{result.query}` gives none", hint)
