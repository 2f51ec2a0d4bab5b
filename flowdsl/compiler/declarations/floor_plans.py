"""The `floorplan` statements of a model, which together make one building."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from flowdsl.buildings.stacking import Stack, Storey, Walking
from flowdsl.compiler.declarations.floor_attributes import FLOOR_ATTRIBUTES, OF_BUILDING
from flowdsl.compiler.expressions.evaluator import Scope
from flowdsl.compiler.expressions.values import as_text
from flowdsl.compiler.loading.data import DataReader
from flowdsl.compiler.network.attributes import by_name
from flowdsl.compiler.report import located
from flowdsl.compiler.sources.files import beside
from flowdsl.formats.floors.geojson import read_geojson
from flowdsl.formats.floors.raster import read_raster
from flowdsl.formats.text import decode
from flowdsl.model import Source, Span, refusal
from flowdsl.model.drawing import Crowd, Drawing
from flowdsl.model.units import Step
from flowdsl.syntax import tree

_STAIR_LENGTH = Fraction(8)


@dataclass(frozen=True)
class _Declared:
    name: str
    statement: tree.FloorPlan
    file: Source | None
    given: dict[str, Any]


class FloorPlans:
    """Drawings are read last, as any statement may set the size of the cells."""

    def __init__(self) -> None:
        self._declared: list[_Declared] = []
        self._shared: dict[str, Fraction] = {}
        self._files: dict[Source, dict[int, Drawing]] = {}

    @property
    def span(self) -> Span:
        return self._declared[0].statement.name.span

    def add(self, statement: tree.FloorPlan, scope: Scope, data: DataReader) -> None:
        given: dict[str, Any] = {}
        for name, attribute in by_name(statement.attributes, "floorplan", FLOOR_ATTRIBUTES).items():
            with located(attribute.value.span):
                given[name] = scope.attribute(attribute)
                if scope.step:
                    given[name] = FLOOR_ATTRIBUTES[name].read(name, given[name])
                if name in OF_BUILDING and self._shared.setdefault(name, given[name]) != given[name]:
                    raise refusal(f"the building has another `{name}` already", "give it once: it holds on all storeys")
        file = None
        if statement.from_file:
            with located(statement.origin.span):
                path = beside(statement.span.source, as_text(scope.evaluate(statement.origin)))
            file = Source(str(path), decode(data.read(path, statement.origin.span), str(path)))
        self._declared.append(_Declared(scope.name(statement.name), statement, file, given))

    def stack(self, step: Step | None) -> Stack:
        if step is None:
            message = "a floor plan is in metres and seconds, but the model has no `step`"
            raise refusal(message, "add a line such as `step 1s`")
        walking = Walking(**self._shared)
        storeys: dict[int, Storey] = {}
        names: set[str] = set()
        for declared in self._declared:
            for storey in self._storeys(declared, walking, step, max(storeys, default=-1) + 1):
                if storey.level in storeys:
                    message = f"level {storey.level} has a floor plan already, `{storeys[storey.level].name}`"
                    raise refusal(message, "give another `level`, or draw both in one plan", storey.span)
                if storey.name in names:
                    hint = f"choose another name; in a loop, write `{storey.name}[i]`"
                    raise refusal(f"another storey is called `{storey.name}` already", hint, storey.span)
                storeys[storey.level] = storey
                names.add(storey.name)
        return Stack(list(storeys.values()), walking)

    def _storeys(self, declared: _Declared, walking: Walking, step: Step, next_level: int) -> Iterator[Storey]:
        given, span = declared.given, declared.statement.name.span
        drawings = self._drawings(declared, walking)
        marks = sorted({mark for drawing in drawings.values() for mark in drawing.exits})
        if len(names := given.get("exits", marks)) != len(marks):
            hint = f"give one name for each of {', '.join(marks)}" if marks else "draw an exit, or remove `exits`"
            raise refusal(f"`exits` names {len(names)}, but the plan has {len(marks)}", hint, span)
        lowest = min(drawings)
        base = given.get("level", lowest if drawings[lowest].has_level else next_level) - lowest
        least, most = (steps * Fraction(step.seconds) for steps in given.get("reaction", (0, 0)))
        for own_level, drawing in sorted(drawings.items()):
            exits = {names[marks.index(mark)]: cells for mark, cells in drawing.exits.items()}
            crowd = Crowd(given.get("people", 0), drawing.seats, span)
            yield Storey(
                name=declared.name if len(drawings) == 1 else f"{declared.name}[{base + own_level}]",
                level=base + own_level,
                drawing=replace(drawing, exits=exits, crowds=(*drawing.crowds, crowd)),
                span=span,
                seed=given.get("seed", 0),
                reaction=(least, most),
                stair_length=given.get("stair_length", _STAIR_LENGTH),
            )

    def _drawings(self, declared: _Declared, walking: Walking) -> dict[int, Drawing]:
        if (file := declared.file) is None:
            text = declared.statement.origin
            assert isinstance(text, tree.Text)
            quotes = 3 if text.span.end_line > text.span.line else 1
            return {0: read_raster(text.value, text.span.source, text.span.line, text.span.column + quotes)}
        if file not in self._files:
            is_json = file.text.lstrip().startswith("{")
            self._files[file] = (
                read_geojson(file, float(walking.cell)) if is_json else {0: read_raster(file.text, file)}
            )
        return self._files[file]
