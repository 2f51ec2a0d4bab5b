"""Chooses the method for a query, or says what stops each one."""

from __future__ import annotations

from flowdsl.model import Model, ModelError, Query, Trait, did_you_mean, refusal
from flowdsl.model.diagnostics import in_words
from flowdsl.solvers.features import Feature, features_of, may_lack_earliest_arrival
from flowdsl.solvers.method import Method
from flowdsl.solvers.methods import METHODS
from flowdsl.transforms.columns import unhonoured

_Present = dict[Feature | str, str]
"""The columns and features that a model and its query use, each in words, with the first thing that has it."""

_USUAL_DIVISION = 100
_WAYS_OUT: dict[Feature | str, str] = {
    Feature.NO_FLOOR: "people need cells to walk on: draw them with `floorplan`",
    Feature.ONLY_EDGES: "ask `matching T=10`; for flow in both directions, write `arc a <-> b` in place of `edge`",
    Feature.NO_EDGES: "declare some, as in `edge a -- b delays=[0, 1]`; for arcs, ask `max_flow`",
    Feature.BOUNDED_ENDS: "leave it out: a matching takes each node once in a step",
    Feature.NEGATIVE_COSTS: "make every `cost` 0 or more, or ask `min_cost` with one commodity",
    Feature.COMMODITIES: "ask `max_flow` or `quickest_transshipment`, or declare the terminals as one commodity",
    Feature.CONGESTION: "give the arc a fixed transit time, or ask `max_flow`, `earliest_arrival` or `quickest_flow`",
    Feature.ABSTRACT: "ask `max_flow`, `lex_max` or `earliest_arrival`, with no `method` and no `eps`",
    Feature.ABSTRACT_RATES: "give the terminal's element that `capacity` instead",
    Feature.ABSTRACT_WITHOUT_WAITING: "leave out `waiting none`: only `max_flow` without amounts never waits",
    Feature.CONTINUOUS: "use `time discrete`, with a short `step` if need be",
    Feature.NEGATIVE_TRANSIT_FOR_EVER: "give a horizon, as in `T=100`",
    Feature.SHARED_NODE_BOUNDS: "put the source and the sink on nodes of their own",
    Feature.SCHEDULES: "ask `earliest_arrival` or `latest_departure`",
}
_OTHER_QUERIES = {
    Trait.FORMULA: "for the values up to a horizon, sweep: `for t in 0..60 { f[t] = max_flow T=t }`",
    Trait.ONE_MOMENT: "ask `earliest_arrival`, and read the view `flows`",
}


def choose_method(model: Model, query: Query) -> Method:
    present: _Present = dict(unhonoured(model, ()).items())
    present.update({feature: f"{feature.value} ({where})" for feature, where in features_of(model, query).items()})
    methods = _methods_for(model, query)
    if "method" in query.arguments:
        return _named(model, query, _serving(methods, query, present), present)
    if query.has(Trait.SIMULATION):  # The kind of model decides, as the methods simulate different things.
        in_queues = model.floor is None or bool(_special_arguments(methods, query))
        methods = [method for method in methods if (Feature.NO_FLOOR in method.accepts) == in_queues]
        if not _accepting(methods, present):
            raise _no_method(query, methods[0], present)
    methods = [method for method in methods if not (method.effort and _objection(method, model))]
    return _fastest(model, query, _serving(methods, query, present), present)


def _fastest(model: Model, query: Query, methods: list[Method], present: _Present) -> Method:
    fitting = _fitting(methods, query)
    if efforts := {method: method.effort for method in _accepting(fitting, present) if method.effort}:
        sized = _as_solved(model, query) if len(efforts) > 1 else (model, query)
        return min(efforts, key=lambda method: efforts[method](*sized))
    if given := _special_arguments(methods, query):
        return _chosen_by(given, query, fitting, present)
    if able := _accepting(fitting, present):
        obstacle = _obstacles(_closest([method for method in methods if method.effort], present), present)[0]
        raise refusal(
            f"`{query.kind}` takes {present[obstacle]} only by a named method", _use_instead(able), query.span
        )
    raise _no_method(query, _closest(fitting or methods, present), present)


def _named(model: Model, query: Query, methods: list[Method], present: _Present) -> Method:
    name, span = query.arguments["method"], query.span_of("method")
    named = next((method for method in methods if method.name == name), None)
    if named is None:
        names = [method.name for method in methods]
        hint = did_you_mean(name, names) or f"its methods are {_listed(names)}"
        raise refusal(f"`{query.kind}` has no method `{name}`", hint, span)
    _check_arguments(named, query, methods)
    if obstacles := _obstacles(named, present):
        others = [method for method in _accepting(methods, present) if not _objection(method, model)]
        obstacle = obstacles[0]
        hint = _use_instead(others) if others else _WAYS_OUT.get(obstacle, "no method can take this model")
        raise refusal(f"method `{name}` cannot take {present[obstacle]}", hint, span)
    if objection := _objection(named, model):
        others = [method for method in _accepting(_fitting(methods, query), present) if method is not named]
        raise refusal(f"method `{name}` cannot take {objection}", _use_instead(others), span)
    return named


def is_relaxed(model: Model, query: Query) -> bool:
    """Whether the bow network stands in for congestion.

    A single path may change its inflow from step to step, so a single bow would not bound it.
    """
    if (
        not model.arcs.congestion
        or not query.gives_flow
        or query.has(Trait.SINGLE_PATH | Trait.ORDERS | Trait.REDESIGNS)
    ):
        return False
    named = [method for method in _methods_for(model, query) if method.name == query.arguments.get("method")]
    return not any(Feature.CONGESTION in method.accepts for method in named)


def _methods_for(model: Model, query: Query) -> list[Method]:
    """On an abstract network, the methods for such networks take the place of those of the same name."""
    methods = [method for method in METHODS if method.query == query.kind]
    own = {method.name: method for method in methods if method.abstract and model.paths}
    return [*own.values(), *(method for method in methods if not method.abstract and method.name not in own)]


def _serving(methods: list[Method], query: Query, present: _Present) -> list[Method]:
    """Leaves out the methods that give another kind of approximation than `approx` asks for."""
    name, approx = query.arguments.get("method"), query.arguments.get("approx")
    if approx is None and (name or "eps" in query.arguments):
        return methods
    approx, is_needed = approx or "value", may_lack_earliest_arrival(present)
    others = [method for method in methods if method.serves and approx not in method.serves]
    for method in others:
        if method.name == name and (is_needed or not method.is_exact_where_possible):
            hint = f"leave out `method`, or ask `approx={method.serves[0]}`"
            raise refusal(f"method `{name}` does not give `approx={approx}`", hint, query.span_of("approx"))
    return [method for method in methods if method not in others] if is_needed else methods


def _as_solved(model: Model, query: Query) -> tuple[Model, Query]:
    """In continuous time the effort depends on the number of ticks. A least horizon divides them further."""
    if not model.continuous:
        return model, query
    from flowdsl.solvers.reductions.ticks import in_ticks
    from flowdsl.transforms.time_scaling import grid_of

    return in_ticks(model, query, grid_of(model, query) * (_USUAL_DIVISION if query.horizon is None else 1))


def _accepting(methods: list[Method], present: _Present) -> list[Method]:
    return [method for method in methods if not _obstacles(method, present)]


def _closest(methods: list[Method], present: _Present) -> Method:
    return min(methods, key=lambda method: len(_obstacles(method, present)))


def _objection(method: Method, model: Model) -> str:
    return method.objection(model) if method.objection else ""


def _special_arguments(methods: list[Method], query: Query) -> list[str]:
    """Those of the query's arguments, such as `eps`, that only some methods have."""
    return [name for name in query.arguments if any(name in (*method.takes, *method.needs) for method in methods)]


def _fitting(methods: list[Method], query: Query) -> list[Method]:
    """The methods that use every special argument of the query, and need no other."""
    given = _special_arguments(methods, query)
    return [method for method in methods if not _unused(method, given) and not _missing(method, query)]


def _unused(method: Method, given: list[str]) -> list[str]:
    return [name for name in given if name not in (*method.takes, *method.needs)]


def _missing(method: Method, query: Query) -> list[str]:
    return [name for name in method.needs if name not in query.arguments]


def _chosen_by(given: list[str], query: Query, fitting: list[Method], present: _Present) -> Method:
    """An argument that only some methods have asks for the first of them that accepts the model."""
    if able := _accepting(fitting, present):
        return able[0]
    message = f"no method of `{query.kind}` takes just {_listed(given)}"
    if fitting:
        obstacle = _obstacles(_closest(fitting, present), present)[0]
        message = f"`{query.kind}` with {_listed(given)} cannot take {present[obstacle]}"
    raise refusal(message, f"leave out `{given[-1]}`", query.span_of(given[-1]))


def _check_arguments(method: Method, query: Query, methods: list[Method]) -> None:
    for name in _unused(method, _special_arguments(methods, query)):
        users = " or ".join(f"`method={other.name}`" for other in methods if not _unused(other, [name]))
        hint = f"leave out `{name}`, or use {users}"
        raise refusal(f"method `{method.name}` has no use for `{name}`", hint, query.span_of(name))
    for name in _missing(method, query):
        hint = "add it, as in `eps=1/10`" if name == "eps" else f"add `{name}=`"
        raise refusal(f"method `{method.name}` needs `{name}`", hint, query.span_of("method"))


def _no_method(query: Query, closest: Method, present: _Present) -> ModelError:
    obstacle = _obstacles(closest, present)[0]
    message = f"`{query.kind}` cannot take {present[obstacle]}"
    others = [hint for trait, hint in _OTHER_QUERIES.items() if query.has(trait) and isinstance(obstacle, Feature)]
    hint = _WAYS_OUT.get(obstacle) or (others[0] if others else "leave that out of the model")
    if query.has(Trait.SIMULATION) and obstacle == Feature.NEGATIVE_TRANSIT:
        hint = "make every `transit` 0 or more: a simulation goes forward in time"
    if closest.abstract and obstacle in (Feature.COMMODITIES, Feature.SCHEDULES):
        hint = "leave that out: an abstract network has no method for it"
    return refusal(message, hint, query.span)


def _obstacles(method: Method, present: _Present) -> list[Feature | str]:
    return [used for used in present if used not in method.accepts and used not in method.honours]


def _use_instead(methods: list[Method]) -> str:
    return _listed([f"method={method.name}" for method in methods]) + " can take this model"


def _listed(words: list[str]) -> str:
    return in_words([f"`{word}`" for word in words])
