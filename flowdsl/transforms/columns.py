"""All attributes of a model at once, whatever the table of attributes holds."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from flowdsl.model import Model, Number, Numbers, Profile, refusal
from flowdsl.model.attributes import Attribute, Measure, attributes_of
from flowdsl.model.network import Part

_NOT_EXACT = (Measure.FLAG, Measure.COORDINATE)


def numeric_attributes(model: Model, *measures: Measure) -> Iterator[tuple[Part, Attribute]]:
    """The attributes whose columns are `Numbers`, each with its part; with `measures`, only those."""
    for part in model.parts:
        for attribute in attributes_of(part.owner).values():
            if attribute.measure in measures if measures else attribute.measure not in _NOT_EXACT:
                yield part, attribute


def mapped(
    model: Model,
    change: Callable[[Attribute, Numbers], Numbers],
    change_profile: Callable[[Attribute, Profile], Profile] | None = None,
) -> Model:
    """The model with every numeric column changed. Without `change_profile`, its profiles are left as they are."""
    changes: dict[str, dict[str, Any]] = {part.owner: {} for part in model.parts}
    for part, attribute in numeric_attributes(model):
        changes[part.owner][attribute.column] = change(attribute, part.column(attribute))
        if change_profile and (profiles := part.profiles(attribute)):
            changed = {row: change_profile(attribute, profile) for row, profile in profiles.items()}
            changes[part.owner][attribute.profile_column] = changed
    return with_columns(model, changes)


def with_columns(model: Model, changes: dict[str, dict[str, Any]]) -> Model:
    """`changes[owner][column]` takes the place of that column."""
    parts: dict[str, Any] = {f"{part.owner}s": part.changed(**changes.get(part.owner, {})) for part in model.parts}
    return replace(model, **parts)


def unhonoured(model: Model, honoured: Collection[str]) -> dict[str, str]:
    """The columns that are in use but not among `honoured`, each in words, with the first thing that has it.

    A column goes by `owner.column`, as in `arc.cost`, `node.capacity_profiles` and `arc.congestion`. It is in use where
    some row is not at its default. Coordinates have no bearing on any flow.
    """
    found = {}
    for part in model.parts:
        for name, attribute in attributes_of(part.owner).items():
            values, profiles = (f"{part.owner}.{column}" for column in (attribute.column, attribute.profile_column))
            is_overlooked = values not in honoured and attribute.measure != Measure.COORDINATE
            if is_overlooked and (is_set := part.is_set(attribute)).any():
                found[values] = f"`{name}` ({part.owner} `{part.name[is_set.argmax()]}`)"
            if profiles not in honoured and (rows := part.profiles(attribute)):
                found[profiles] = f"a profile of `{name}` ({part.owner} `{part.name[min(rows)]}`)"
    if model.arcs.congestion and "arc.congestion" not in honoured:
        found["arc.congestion"] = f"congestion (arc `{model.arcs.name[min(model.arcs.congestion)]}`)"
    return found


def require_honoured(model: Model, honours: Collection[str], reduction: str) -> None:
    """A reduction refuses the columns that it was not taught, since it would drop them or get them wrong."""
    for column in unhonoured(model, honours).values():
        raise refusal(f"{reduction} cannot take {column}", "leave that out of the model")


def at_best(pick: Callable[[Iterable[Number]], Number], column: Numbers, profiles: Mapping[int, Profile]) -> Numbers:
    """The column with the `min` or the `max` of each profile in place of its first value."""
    best = {row: pick(value for _, value in profile) for row, profile in profiles.items()}
    return Numbers.of(best.get(row, value) for row, value in enumerate(column)) if best else column
