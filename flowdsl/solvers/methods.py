"""The one table of methods.

The rows stand by query. Within a query their order counts: of two methods with equal effort, the first is chosen.
"""

from __future__ import annotations

from dataclasses import replace

from flowdsl.model import Model
from flowdsl.solvers import effort
from flowdsl.solvers.features import STATIC, Feature, first_transit_time
from flowdsl.solvers.method import Method
from flowdsl.transforms.condensed_time import why_not_condensable

_CONTINUOUS = frozenset({Feature.CONTINUOUS})
_SOURCE_RELEASES = frozenset({Feature.SOURCE_RELEASES})
_SINK_DEADLINES = frozenset({Feature.SINK_DEADLINES})
_AMOUNTS = frozenset({Feature.LIMITED_SOURCES, Feature.LIMITED_SINKS})
_NEGATIVE_TRANSIT = frozenset({Feature.NEGATIVE_TRANSIT, Feature.NEGATIVE_TRANSIT_FOR_EVER})
_CHANGING_ARCS = frozenset({Feature.ARC_WINDOWS, Feature.PROFILES, Feature.NEGATIVE_TRANSIT})
_SHARING = frozenset({Feature.COMMODITIES, Feature.SHARED_NODE_BOUNDS})

_ANY_TERMINALS = _AMOUNTS | _SOURCE_RELEASES | _SINK_DEADLINES | {Feature.SOURCE_DEADLINES, Feature.SINK_RELEASES}
_ANY_NETWORK = _ANY_TERMINALS | _CHANGING_ARCS | _NEGATIVE_TRANSIT | {Feature.WINDOWS_WITHOUT_WAITING}
_ANY_FORWARD_NETWORK = _ANY_NETWORK - _NEGATIVE_TRANSIT
_CONDENSABLE = _SOURCE_RELEASES | _AMOUNTS | {Feature.COMMODITIES}

_FORD_FULKERSON = "Ford and Fulkerson 1958"


def _not_series_parallel(model: Model) -> str:
    from flowdsl.solvers.engines.static.series_parallel import why_not_series_parallel
    from flowdsl.solvers.reductions.node_splitting import split_nodes

    return why_not_series_parallel(model, split_nodes(model))


def _not_almost_non_negative(model: Model) -> str:
    from flowdsl.transforms.almost_non_negative import transit_potential

    return transit_potential(model).flaw if (model.arcs.transit.numerators < 0).any() else ""


def _expanded(query: str, function: str, reference: str, accepts: frozenset[Feature] = _ANY_NETWORK) -> Method:
    fastest = "with windows, profiles or many limited terminals"
    accepts |= _CONTINUOUS
    return Method(
        query, "time_expanded", function, accepts, "a maximum flow on T copies", fastest, reference, effort.expansion
    )


def _submodular(
    query: str, function: str, complexity: str = "a few submodular minimisations, of k MCF a step"
) -> Method:
    fastest, reference = "with few limited terminals and a long horizon", "Hoppe 1995, 7.1; Schlöter and Skutella 2017"
    return Method(
        query, "submodular", function, _ANY_TERMINALS | _CONTINUOUS, complexity, fastest, reference, effort.submodular
    )


def _series_parallel(query: str, function: str, accepts: frozenset[Feature]) -> Method:
    fastest, reference = "series-parallel networks only", "Ruzika, Sperber and Steiner 2011"
    complexity = "O(m^2), and a shortest path for each cut"
    return Method(
        query,
        "series_parallel",
        function,
        accepts | _CONTINUOUS,
        complexity,
        fastest,
        reference,
        objection=_not_series_parallel,
    )


def _hoppe_tardos(query: str, function: str, accepts: frozenset[Feature]) -> Method:
    fastest, reference = "with a long horizon, where the flow must be integral", "Hoppe and Tardos 2000"
    return Method(
        query,
        "hoppe_tardos",
        function,
        accepts | _CONTINUOUS,
        "O(k) searches by submodular minimisation",
        fastest,
        reference,
    )


def _abstract_expansion(query: str, function: str, complexity: str, section: str) -> Method:
    amounts = _AMOUNTS | {Feature.ABSTRACT_AMOUNTS, Feature.AMOUNTS_IN_ORDER}
    accepts, fastest = frozenset({Feature.ABSTRACT, *amounts}), "abstract networks only"
    reference = f"Kappmeier 2015, {section}"
    return Method(query, "time_expanded", function, accepts, complexity, fastest, reference, effort.expansion)


def _reduced_costs(query: str, function: str, accepts: frozenset[Feature], complexity: str) -> Method:
    accepts |= _SOURCE_RELEASES | _CONTINUOUS | {Feature.WINDOWS_WITHOUT_WAITING}
    return Method(
        query,
        "reduced_costs",
        function,
        accepts | _NEGATIVE_TRANSIT,
        f"O(n m), and {complexity}",
        "with almost non-negative transit times",
        "Kappmeier 2015, 5.2",
        effort.reduced_costs,
        _not_almost_non_negative,
    )


def _linear(query: str, function: str, complexity: str = "a linear program on T copies for each commodity") -> Method:
    accepts = _ANY_NETWORK | _SHARING
    fastest, reference = "with several commodities; in floating point", "Kappmeier 2015, 2.2"
    takes = ("budget",) if query == "quickest_transshipment" else ()
    return Method(
        query, "linear_program", function, accepts, complexity, fastest, reference, effort.last_resort, takes=takes
    )


def _by_distances(name: str, function: str, complexity: str, use: str, algorithm: str) -> Method:
    accepts = _SOURCE_RELEASES | _CONTINUOUS | {Feature.SINK_RELEASES, Feature.WINDOWS_WITHOUT_WAITING}
    accepts |= _AMOUNTS
    return Method(
        "assign_exits", name, function, accepts, complexity, use, f"Kappmeier 2015, {algorithm}", on_ticks=False
    )


METHODS = (
    # max_flow
    Method(
        "max_flow",
        "temporally_repeated",
        "max_flow.temporally_repeated:solve",
        STATIC,
        "1 MCF",
        "wherever it applies",
        _FORD_FULKERSON,
        effort.static_flow,
    ),
    Method(
        "max_flow",
        "successive_paths",
        "max_flow.successive_paths:solve",
        STATIC | {Feature.SCHEDULES},
        "a shortest path and a maximum flow for each path length",
        "with `arrival=` or `departure=`",
        "Minieka 1973",
        effort.static_flow,
    ),
    Method(
        "max_flow",
        "cycle_cancelling",
        "max_flow.cycle_cancelling:solve",
        STATIC,
        "O(n m) for each of O(n m^2) cycles",
        "never; it is there to be studied",
        "Steiner 2009, 3.4; Goldberg and Tarjan 1989",
    ),
    _series_parallel("max_flow", "max_flow.temporally_repeated:series_parallel", _SOURCE_RELEASES | _SINK_DEADLINES),
    _expanded(
        "max_flow",
        "max_flow.time_expanded:solve",
        _FORD_FULKERSON,
        _ANY_NETWORK | {Feature.SCHEDULES, Feature.HINDERED_SCHEDULES},
    ),
    _submodular("max_flow", "max_flow.submodular:solve"),
    Method(
        "max_flow",
        "integer_program",
        "max_flow.programs:integer_program",
        _ANY_FORWARD_NETWORK | _SHARING | {Feature.CONGESTION},
        "exponential at worst",
        "small models only: the exact maximum under congestion, or else in whole numbers",
        "Steiner 2009, 5.6",
    ),
    Method(
        "max_flow",
        "reduction",
        "max_flow.submodular:with_mortal_arcs",
        _ANY_TERMINALS | _CHANGING_ARCS | _CONTINUOUS,
        "as `hoppe_tardos`, with two more terminals for each window",
        "with a huge horizon and few arcs that change",
        "Hoppe 1995, 8.1; Kappmeier 2015, 5.1.2",
        effort.reduction,
    ),
    _reduced_costs("max_flow", "max_flow.temporally_repeated:with_reduced_costs", _SINK_DEADLINES, "1 MCF"),
    Method(
        "max_flow",
        "temporally_repeated",
        "max_flow.abstract:temporally_repeated",
        frozenset({Feature.ABSTRACT, Feature.ABSTRACT_WITHOUT_WAITING}),
        "a linear program over the paths",
        "abstract networks only",
        "Kappmeier 2015, 6.1.2",
        effort.static_flow,
    ),
    _linear("max_flow", "max_flow.programs:linear_program"),
    _abstract_expansion("max_flow", "max_flow.abstract:time_expanded", "a linear program on T copies", "6.3.2"),
    # earliest_arrival
    _series_parallel("earliest_arrival", "earliest_arrival.successive_paths:series_parallel", _SOURCE_RELEASES),
    Method(
        "earliest_arrival",
        "successive_paths",
        "earliest_arrival.successive_paths:solve",
        _SOURCE_RELEASES | _CONTINUOUS,
        "a shortest path and a maximum flow for each path length",
        "wherever it applies",
        "Wilkinson 1971; Minieka 1973",
        effort.static_flow,
    ),
    replace(
        _expanded(
            "earliest_arrival",
            "earliest_arrival.time_expanded:solve",
            "Kappmeier 2015, Algorithms 2.3, 4.3 and 4.5, Theorem 4.10",
            _ANY_NETWORK - {Feature.NEGATIVE_TRANSIT_FOR_EVER} | {Feature.COMMODITIES},
        ),
        serves=("value", "time"),
    ),
    Method(
        "earliest_arrival",
        "zero_transit",
        "earliest_arrival.zero_transit:solve",
        _AMOUNTS,
        "O(k log U) static maximum flows, for amounts up to U",
        "with limited sinks, a long horizon and no transit times; within a factor of 2",
        "Kappmeier 2015, Algorithm 4.4",
        effort.without_transit,
        objection=first_transit_time,
        serves=("value",),
    ),
    Method(
        "earliest_arrival",
        "scaling",
        "earliest_arrival.scaling:solve",
        _SOURCE_RELEASES | _CONTINUOUS,
        "O(m log U / eps) shortest paths, for capacities up to U",
        "with very many path lengths, if a factor of 1 + `eps` will do",
        "Hoppe 1995, 5.2",
        needs=("eps",),
    ),
    Method(
        "earliest_arrival",
        "linear_program",
        "earliest_arrival.linear_program:solve",
        _ANY_NETWORK - {Feature.NEGATIVE_TRANSIT_FOR_EVER} | _SHARING,
        "up to T maximum flows, and a few linear programs on T copies",
        "for the least factor, on small models; in floating point",
        "Kappmeier 2015, Lemma 4.34",
        effort.last_resort,
        serves=("best",),
    ),
    Method(
        "earliest_arrival",
        "condensed",
        "earliest_arrival.condensed:solve",
        _CONDENSABLE,
        "linear programs on O(n log T / eps^2) layers",
        "with a huge horizon, if 1 + `eps` in time and in amount will do; in floating point",
        "Kappmeier 2015, Theorem 4.40",
        objection=lambda model: why_not_condensable(model, growing=True),
        needs=("eps",),
        serves=("best",),
    ),
    _reduced_costs(
        "earliest_arrival",
        "earliest_arrival.successive_paths:with_reduced_costs",
        frozenset(),
        "then as `successive_paths`",
    ),
    _abstract_expansion(
        "earliest_arrival", "earliest_arrival.abstract:solve", "2 T linear programs on T copies", "6.3"
    ),
    # latest_departure
    Method(
        "latest_departure",
        "successive_paths",
        "latest_departure.reversed_time:successive_paths",
        _SINK_DEADLINES | _CONTINUOUS,
        "a shortest path and a maximum flow for each path length",
        "wherever it applies",
        "Minieka 1973",
        effort.static_flow,
    ),
    _expanded("latest_departure", "latest_departure.reversed_time:time_expanded", "Steiner 2009, 4.3"),
    # snapshot
    Method(
        "snapshot",
        "binary_search",
        "snapshot:solve",
        _SOURCE_RELEASES | _CONTINUOUS,
        "O(log U) MCF, for a static flow of U",
        "wherever it applies",
        "Hoppe 1995, 5.1",
        effort.static_flow,
    ),
    # quickest_flow
    Method(
        "quickest_flow",
        "temporally_repeated",
        "quickest_flow:temporally_repeated",
        _SOURCE_RELEASES | _CONTINUOUS,
        "a few MCF, by Newton steps",
        "wherever it applies",
        "Burkard, Dlaska and Klinz 1993",
        effort.static_flow,
    ),
    _expanded("quickest_flow", "quickest_flow:time_expanded", "Kappmeier 2015, 2.2"),
    _submodular("quickest_flow", "quickest_flow:submodular"),
    _reduced_costs("quickest_flow", "quickest_flow:with_reduced_costs", frozenset(), "a few MCF"),
    _linear("quickest_flow", "quickest_flow:linear_program", "O(log T) linear programs"),
    # quickest_path
    Method(
        "quickest_path",
        "thresholds",
        "quickest_path:solve",
        _SOURCE_RELEASES
        | _SINK_DEADLINES
        | _AMOUNTS
        | {Feature.SINK_RELEASES, Feature.SHARED_NODE_BOUNDS}
        | {Feature.WINDOWS_WITHOUT_WAITING, Feature.CONTINUOUS},
        "a shortest path for each distinct capacity",
        "wherever it applies",
        "Chen and Chin 1990",
        effort.static_flow,
        on_ticks=False,
    ),
    # transshipment
    _expanded("transshipment", "transshipment.methods:time_expanded", "Ciurea 1997"),
    replace(
        _submodular("transshipment", "transshipment.methods:submodular", "a submodular minimisation, of k MCF a step"),
        accepts=_ANY_TERMINALS | _CHANGING_ARCS | _CONTINUOUS,
        effort=effort.submodular_with_gadgets,
    ),
    _hoppe_tardos("transshipment", "transshipment.methods:hoppe_tardos", _ANY_TERMINALS | _CHANGING_ARCS),
    _linear("transshipment", "transshipment.methods:linear_program"),
    # quickest_transshipment
    replace(
        _expanded(
            "quickest_transshipment", "quickest_transshipment.least_horizon:time_expanded", "Kappmeier 2015, 2.3"
        ),
        takes=("budget",),
    ),
    _submodular("quickest_transshipment", "quickest_transshipment.least_horizon:submodular"),
    _hoppe_tardos("quickest_transshipment", "quickest_transshipment.least_horizon:hoppe_tardos", _ANY_TERMINALS),
    Method(
        "quickest_transshipment",
        "condensed",
        "quickest_transshipment.condensed:solve",
        _CONDENSABLE,
        "O(log T) exact solves on O(n / eps^2) layers",
        "with a huge horizon and many terminals, if a factor of 1 + `eps` will do",
        "Fleischer and Skutella 2007",
        objection=why_not_condensable,
        takes=("budget",),
        needs=("eps",),
    ),
    Method(
        "quickest_transshipment",
        "length_bounded",
        "quickest_transshipment.length_bounded:solve",
        _SOURCE_RELEASES
        | _AMOUNTS
        | {Feature.SINK_RELEASES, Feature.WINDOWS_WITHOUT_WAITING}
        | _NEGATIVE_TRANSIT
        | {Feature.COMMODITIES},
        "O(log T) linear programs over paths",
        "with a huge horizon, if a factor of 2 + `eps` will do",
        "Fleischer and Skutella 2007; Kappmeier 2015, 5.3.2",
        takes=("budget",),
        needs=("eps",),
    ),
    _linear(
        "quickest_transshipment", "quickest_transshipment.least_horizon:linear_program", "O(log T) linear programs"
    ),
    # min_cost
    replace(
        _expanded(
            "min_cost",
            "min_cost:time_expanded",
            "Ahuja, Magnanti and Orlin 1993",
            _ANY_NETWORK | {Feature.NEGATIVE_COSTS},
        ),
        complexity="a minimum cost flow on T copies",
        fastest="wherever it applies",
    ),
    _linear("min_cost", "min_cost:linear_program"),
    # cheapest_path
    Method(
        "cheapest_path",
        "labels",
        "cheapest_path:labels",
        _ANY_NETWORK | _CONTINUOUS | {Feature.COMMODITIES},
        "O(m T) labels at worst, and mostly a few for each node",
        "wherever it applies",
        "Joksch 1966; Kappmeier 2015, 5.3.1",
        effort.static_flow,
    ),
    Method(
        "cheapest_path",
        "scaling",
        "cheapest_path:scaling",
        _ANY_NETWORK | _CONTINUOUS | {Feature.COMMODITIES},
        "O(m n^2 / eps) labels",
        "with very many ways to trade time for cost, if a factor of 1 + `eps` will do",
        "Hassin 1992; Lorenz and Raz 2001",
        needs=("eps",),
    ),
    # lex_max
    Method(
        "lex_max",
        "chain_decomposition",
        "lex_max.chain_decomposition:solve",
        STATIC,
        "k MCF",
        "wherever it applies",
        "Hoppe 1995, chapter 6",
        effort.static_flow,
    ),
    _expanded("lex_max", "lex_max.time_expanded:solve", "Minieka 1973", _ANY_NETWORK | {Feature.AMOUNTS_IN_ORDER}),
    _abstract_expansion("lex_max", "lex_max.abstract:solve", "k linear programs on T copies", "6.2"),
    # matching
    Method(
        "matching",
        "flow",
        "matching.flow:solve",
        frozenset(),
        "a maximum flow on T copies, or static flows where the delays allow",
        "wherever it applies",
        "Kappmeier 2015, Lemma 5.29",
        effort.static_flow,
    ),
    Method(
        "matching",
        "time_expanded",
        "matching.blossoms:solve",
        frozenset({Feature.ODD_CYCLE}),
        "blossoms on T copies",
        "with an odd cycle",
        "Kappmeier 2015, Lemma 5.27; Edmonds 1965",
        effort.expansion,
    ),
    # assign_exits
    Method(
        "assign_exits",
        "earliest_arrival",
        "assign_exits.earliest_arrival:solve",
        _ANY_FORWARD_NETWORK | _CONTINUOUS,
        "an `earliest_arrival` flow and its routes",
        "for the best plan",
        "Kappmeier 2015, Algorithm 3.5",
        effort.expansion,
        on_ticks=False,
    ),
    _by_distances(
        "shortest_path",
        "assign_exits.selfish:shortest_path",
        "a shortest path tree for each exit",
        "for what happens unplanned",
        "Algorithm 3.3",
    ),
    _by_distances(
        "min_cost",
        "assign_exits.min_cost:solve",
        "a maximum flow for each exit, and 1 MCF",
        "with narrow exits",
        "Algorithm 3.4",
    ),
    _by_distances(
        "best_response",
        "assign_exits.selfish:best_response",
        "a maximum flow for each exit, and rounds",
        "for selfish people",
        "Algorithm 3.6",
    ),
    # bottlenecks
    Method(
        "bottlenecks",
        "widening",
        "bottlenecks:solve",
        _ANY_NETWORK | _CONTINUOUS | _SHARING | {Feature.CONGESTION},
        "a `max_flow` or `quickest_transshipment` for each candidate",
        "wherever those apply",
        _FORD_FULKERSON,
        effort.expansion,
        on_ticks=False,
    ),
    # simulate
    Method(
        "simulate",
        "floor_field",
        "simulate:solve",
        _SOURCE_RELEASES | {Feature.LIMITED_SOURCES, Feature.WINDOWS_WITHOUT_WAITING},
        "linear in the people inside, for each round of each run",
        "floor plans only",
        "Kappmeier 2015, 3.1.3",
        effort.expansion,
    ),
    # formula
    Method(
        "formula",
        "successive_paths",
        "formula.successive_paths:solve",
        _SOURCE_RELEASES | _CONTINUOUS,
        "a shortest path and a maximum flow for each path length",
        "for a formula in `T`",
        "Wilkinson 1971; Minieka 1973",
        effort.static_flow,
        on_ticks=False,
    ),
    Method(
        "formula",
        "parametric_cuts",
        "formula.parametric_cuts:solve",
        _ANY_NETWORK | _CONTINUOUS,
        "about 2 `max_flow` for each piece",
        "for a formula in a param",
        "Eisner and Severance 1976",
        needs=("in",),
        on_ticks=False,
    ),
)
