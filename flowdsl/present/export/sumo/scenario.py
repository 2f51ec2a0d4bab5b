"""The files of a scenario: its configuration, the network, the vehicles, and the names behind SUMO's ids."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from itertools import chain
from pathlib import Path
from xml.sax.saxutils import quoteattr

from flowdsl.formats.maps.tags import JUNCTION_CAPACITY
from flowdsl.model import INF, Diagnostic, Model, refusal
from flowdsl.model.queries import Trait
from flowdsl.present.export.files import replacing, write_lines
from flowdsl.present.export.sumo.drawing import Drawing
from flowdsl.present.export.sumo.junctions import MOST_LINKS, Layout
from flowdsl.present.export.sumo.names import ids_of
from flowdsl.present.export.sumo.network_file import network_lines
from flowdsl.present.export.sumo.roads import Roads
from flowdsl.present.export.sumo.vehicles import Stream, planned, unplanned, whole_vehicles
from flowdsl.present.scene.positions import node_positions
from flowdsl.present.text.tables import csv_line
from flowdsl.present.text.words import counted, decimal, listed
from flowdsl.runtime import Session
from flowdsl.runtime.network import Network
from flowdsl.transforms.columns import unhonoured

_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>'
_SPECIAL_IN_FILE_NAMES = set(",%$")
_DAY = 86_400
_LATEST_SECONDS = 10**9
_IN_SUMO = {
    *("arc.capacity", "arc.transit", "node.through", "terminal.amount", "terminal.release"),
    "arc.cost",  # the routes are given
}
_IN_DEPARTURES = {"terminal.rate"}
_CHOICES_OF_ROUTE = {"routing": "nearest", "compliance": 1, "exits": None}
"""Arguments of `simulate`, each with the one value that a scenario holds."""


class Scenario:
    """The departures of a result, or without one the unplanned departure."""

    def __init__(self, session: Session, result: str | None, warn: Callable[[Diagnostic], None]) -> None:
        self._model, streams, self._title = _demand(session, result, warn)
        model, positions = self._model, node_positions(self._model)
        self._roads = roads = Roads(model, positions, session.current_model())
        self._drawing = Drawing(model, positions, roads.of_arc)
        self._layout = Layout(model, roads, self._drawing)

        driven = [stream._replace(arcs=tuple(arc for arc in stream.arcs if arc in roads.of_arc)) for stream in streams]
        self._streams = [stream for stream in driven if stream.arcs]
        self._at_exit = sum(stream.amount for stream in driven if not stream.arcs)
        if any(stream.windows[-1].end * roads.step_seconds > _LATEST_SECONDS for stream in self._streams):
            raise refusal("some vehicles leave later than SUMO's clock can show", "shorten the horizon, or the `step`")
        self._vehicles = whole_vehicles(self._streams, warn)

        self._edges = ids_of({arc: model.arcs.name[arc] for arc in roads.of_arc}, "arc")
        self._nodes = ids_of({each.node: model.nodes.name[each.node] for each in self._layout.junctions}, "node")
        self._sources = ids_of({each.source: model.terminals.name[each.source] for each in self._streams}, "source")
        for warning in chain(roads.warnings, self._unregulated()):
            warn(warning)

    @property
    def summary(self) -> str:
        sizes = f"{counted(len(self._vehicles), 'vehicle')} on {counted(len(self._edges), 'road')}, {self._title}"
        return sizes + f"; {decimal(self._at_exit)} more start at their exit" * bool(self._at_exit)

    @property
    def assumptions(self) -> list[str]:
        places = ["places for the nodes, and no slowing in turns"] * self._drawing.is_invented
        return [*self._roads.assumptions, *places, "junctions without signals, where traffic keeps right"]

    def write(self, configuration: Path, inputs: Sequence[Path]) -> None:
        """No file takes its place before all are written."""
        _, network, routes, names = paths = scenario_files(configuration)
        net = network_lines(self._roads.of_arc, self._drawing, self._layout, self._edges, self._nodes)
        contents = (
            chain([_DECLARATION], self._configuration(network, routes)),
            chain([_DECLARATION], net),
            chain([_DECLARATION], self._routes()),
            map(csv_line, self._names()),
        )
        with ExitStack() as drafts:
            for path, lines in zip(paths, contents, strict=True):
                write_lines(drafts.enter_context(replacing(path, inputs)), lines)

    def _unregulated(self) -> Iterator[Diagnostic]:
        junctions = self._layout.junctions
        if names := [f"`{self._model.nodes.name[each.node]}`" for each in junctions if each.links and not each.foes]:
            message = f"nobody gives way at {listed(names)}: SUMO orders at most {MOST_LINKS} ways across a junction"
            yield Diagnostic(message, "split such a node into several")

    def _configuration(self, network: Path, routes: Path) -> Iterator[str]:
        """Nothing is teleported, so a gridlock stays, and only the end stops the run."""
        last = self._vehicles[-1].step * self._roads.step_seconds if self._vehicles else 0
        roads = self._roads.of_arc
        longest = max(
            (sum(roads[arc].metres / roads[arc].speed for arc in each.arcs) for each in self._streams), default=0
        )
        options = {
            "net-file": network.name,
            "route-files": routes.name,
            "end": str(math.ceil(last + 2 * longest) + _DAY),
            "time-to-teleport": "-1",
            "collision.action": "warn",
            "duration-log.statistics": "true",
            "no-step-log": "true",
        }
        yield "<configuration>"
        yield from (f"  <{option} value={quoteattr(value)}/>" for option, value in options.items())
        yield "</configuration>"

    def _routes(self) -> Iterator[str]:
        yield "<routes>"
        for stream in sorted({vehicle.stream for vehicle in self._vehicles}):
            edges = " ".join(self._edges[arc] for arc in self._streams[stream].arcs)
            yield f'  <route id="route{stream + 1}" edges="{edges}"/>'
        sent: Counter[int] = Counter()
        for step, stream in self._vehicles:
            source, seconds = self._streams[stream].source, step * self._roads.step_seconds
            sent[source] += 1
            name = f"{self._sources[source]}.{sent[source]}"
            yield f'  <vehicle id="{name}" route="route{stream + 1}" depart="{seconds:.2f}" departLane="best"/>'
        yield "</routes>"

    def _names(self) -> Iterator[tuple[str, str, str]]:
        model = self._model
        yield "kind", "id", "name"
        yield from (("edge", edge, model.arcs.name[arc]) for arc, edge in self._edges.items())
        yield from (("junction", junction, model.nodes.name[node]) for node, junction in self._nodes.items())
        yield from (("source", own, model.terminals.name[source]) for source, own in self._sources.items())


def scenario_files(configuration: Path) -> list[Path]:
    """The configuration, and those that lie beside it."""
    if _SPECIAL_IN_FILE_NAMES & set(configuration.name):
        raise refusal(f"SUMO would misread the name `{configuration.name}`", "give one without `,`, `%` or `$`")
    return [configuration, *(configuration.with_suffix(suffix) for suffix in (".net.xml", ".rou.xml", ".names.csv"))]


def _demand(
    session: Session, result: str | None, warn: Callable[[Diagnostic], None]
) -> tuple[Model, list[Stream], str]:
    """The model, who drives where, and that in words."""
    solved = session.solved(result) if result is not None else None
    network = Network(solved.model) if solved else session.network()
    model = network.model
    if model.floor is not None:
        raise refusal("SUMO drives cars, and this model has a floor plan", "use `simulate` for people in a building")
    if solved is None or solved.answer.query.has(Trait.SIMULATION):
        arguments = solved.answer.query.arguments if solved else {}
        if lost := [f"`{name}`" for name, held in _CHOICES_OF_ROUTE.items() if arguments.get(name, held) != held]:
            warn(Diagnostic(f"SUMO's drivers know no {listed(lost)}", "they take the plan's route or the nearest exit"))
        if "follow" in arguments:
            demand = _demand(session, str(arguments["follow"]), warn)
            if network.arcs() != Network(demand[0]).arcs():
                message = f"`{result}` ran on other roads than `{arguments['follow']}`, but SUMO gets those of the plan"
                warn(Diagnostic(message, "make the plan with the same `with` and `without`"))
            return demand
        _warn_of_losses(model, _IN_SUMO, warn)
        if (~model.terminals.is_source & ~model.terminals.amount.infinite).any():
            warn(Diagnostic("everyone drives to the nearest exit, whatever its room", "export a plan to keep to that"))
        return model, unplanned(model, warn), "all leaving at once for the nearest exit"
    routes = solved.answer.solution.flow.routes
    if routes is None or not solved.answer.query.gives_flow:
        hint = "choose another with --result, or add a query such as `evacuation_plan`"
        raise refusal(f"the result `{result}` has no routes for SUMO's vehicles", hint)
    _warn_of_losses(model, _IN_SUMO | _IN_DEPARTURES, warn)
    return model, planned(model, routes, warn), f"leaving as in `{result}`"


def _warn_of_losses(model: Model, held: set[str], warn: Callable[[Diagnostic], None]) -> None:
    if _has_only_default_junctions(model):
        held = held | {"node.capacity"}
    if (model.terminals.rate.infinite | ~model.terminals.rate.positive).all():  # nobody drives to a closed sink
        held = held | {"terminal.rate"}
    for left_out in unhonoured(model, held).values():
        warn(Diagnostic(f"SUMO cannot hold {left_out}", "its vehicles drive as in the model without"))


def _has_only_default_junctions(model: Model) -> bool:
    """A map's own capacities of nodes stand for giving way, which SUMO's drivers do."""
    if not model.step_seconds or "lane_capacity" not in model.description.property_names("arc"):
        return False
    limits = set(model.nodes.capacity) - {INF}
    return all(limit and limit * 3600 % (JUNCTION_CAPACITY * model.step_seconds) == 0 for limit in limits)
