"""The one table of methods.

The rows stand by query. Within a query their order counts: of two methods with equal effort, the first is chosen.
What an algorithm has in common for several queries stands before the table.
"""

from __future__ import annotations

from functools import partial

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
_MORTAL_ARCS = _ANY_TERMINALS | _CHANGING_ARCS | _CONTINUOUS
_LATE_TERMINALS = _AMOUNTS | _SOURCE_RELEASES | {Feature.SINK_RELEASES, Feature.WINDOWS_WITHOUT_WAITING}
_ALMOST_NON_NEGATIVE = _NEGATIVE_TRANSIT | _SOURCE_RELEASES | _CONTINUOUS | {Feature.WINDOWS_WITHOUT_WAITING}
_CONDENSABLE = _SOURCE_RELEASES | _AMOUNTS | {Feature.COMMODITIES}

_FORD_FULKERSON = "Ford and Fulkerson 1958"


def _not_series_parallel(model: Model) -> str:
    from flowdsl.solvers.engines.static.series_parallel import why_not_series_parallel
    from flowdsl.solvers.reductions.node_splitting import split_nodes

    return why_not_series_parallel(model, split_nodes(model))


def _not_almost_non_negative(model: Model) -> str:
    from flowdsl.transforms.almost_non_negative import transit_potential

    return transit_potential(model).flaw if (model.arcs.transit.numerators < 0).any() else ""


_expanded = partial(
    Method,
    accepts=_ANY_NETWORK | _CONTINUOUS,
    complexity="a maximum flow on T copies",
    fastest="with windows, profiles or many limited terminals",
    effort=effort.expansion,
    expands_ticks=True,
)
_static = partial(Method, accepts=_SOURCE_RELEASES | _CONTINUOUS, effort=effort.static_flow)
_successive_paths = partial(
    _static,
    complexity="a shortest path and a maximum flow for each path length",
    reference="Wilkinson 1971; Minieka 1973",
)
_series_parallel = partial(
    Method,
    complexity="O(m^2), and a shortest path for each cut",
    fastest="series-parallel networks only",
    reference="Ruzika, Sperber and Steiner 2011",
    objection=_not_series_parallel,
)
_reduced_costs = partial(
    Method,
    accepts=_ALMOST_NON_NEGATIVE,
    fastest="with almost non-negative transit times",
    reference="Kappmeier 2015, 5.2",
    effort=effort.reduced_costs,
    objection=_not_almost_non_negative,
)
_submodular = partial(
    Method,
    accepts=_ANY_TERMINALS | _CONTINUOUS,
    complexity="a few submodular minimisations, of k MCF a step",
    fastest="with few limited terminals and a long horizon",
    reference="Hoppe 1995, 7.1; Schlöter and Skutella 2017",
    effort=effort.submodular,
)
_steady_state = partial(
    Method,
    accepts=_ANY_TERMINALS - _SINK_DEADLINES | _CONTINUOUS,
    complexity="a few minimum cost flows on as many copies as a path has steps",
    fastest="with many limited terminals and a long horizon",
    reference="Hoppe 1995, 7.1",
    effort=effort.steady_state,
)
_hoppe_tardos = partial(
    Method,
    complexity="O(k) searches by submodular minimisation",
    fastest="with a long horizon, where the flow must be integral",
    reference="Hoppe and Tardos 2000",
)
_linear = partial(
    Method,
    accepts=_ANY_NETWORK | _SHARING,
    complexity="a linear program on T copies for each commodity",
    fastest="with several commodities; in floating point",
    reference="Kappmeier 2015, 2.2",
    effort=effort.last_resort,
    merges_commodities=True,
)
_column_generation = partial(
    Method,
    accepts=_ANY_FORWARD_NETWORK | _SHARING,
    complexity="rounds of shortest paths on T copies, and a linear program over those paths",
    fastest="with several commodities, on all but small models; in floating point",
    reference=_FORD_FULKERSON,
    effort=effort.generated_paths,
    merges_commodities=True,
)
_condensed = partial(Method, accepts=_CONDENSABLE, needs=("eps",), merges_commodities=True)
_abstract = partial(
    Method,
    accepts=_AMOUNTS | {Feature.ABSTRACT, Feature.ABSTRACT_AMOUNTS, Feature.AMOUNTS_IN_ORDER},
    fastest="abstract networks only",
    effort=effort.expansion,
)
_choosing = partial(
    Method,
    accepts=_ANY_FORWARD_NETWORK,
    complexity="a `quickest_flow` for each choice that is tried",
    effort=effort.expansion,
)


def _by_distances(function: str, complexity: str, use: str, algorithm: str) -> Method:
    reference = f"Kappmeier 2015, Algorithm {algorithm}"
    return Method(function, _LATE_TERMINALS | _CONTINUOUS, complexity, reference, use, on_ticks=False)


METHODS = (
    # max_flow
    _static("max_flow.temporally_repeated:solve", accepts=STATIC, complexity="1 MCF", reference=_FORD_FULKERSON),
    _successive_paths(
        "max_flow.successive_paths:solve",
        accepts=STATIC | {Feature.SCHEDULES},
        fastest="with `arrival=` or `departure=`",
        reference="Minieka 1973",
    ),
    Method(
        "max_flow.cycle_cancelling:solve",
        STATIC,
        "O(n m) for each of O(n m^2) cycles",
        "Steiner 2009, 3.4; Goldberg and Tarjan 1989",
        "never; it is there to be studied",
    ),
    _series_parallel("max_flow.temporally_repeated:series_parallel", accepts=STATIC),
    _expanded(
        "max_flow.time_expanded:solve",
        accepts=_ANY_NETWORK | _CONTINUOUS | {Feature.SCHEDULES, Feature.HINDERED_SCHEDULES},
        reference=_FORD_FULKERSON,
    ),
    _submodular("max_flow.submodular:solve"),
    _steady_state("max_flow.submodular:steady_state"),
    Method(
        "max_flow.programs:integer_program",
        _ANY_FORWARD_NETWORK | _SHARING | {Feature.CONGESTION},
        "exponential at worst",
        "Steiner 2009, 5.6",
        "small models only: the exact maximum under congestion, or else in whole numbers",
        merges_commodities=True,
    ),
    Method(
        "max_flow.submodular:reduction",
        _MORTAL_ARCS,
        "as `hoppe_tardos`, with two more terminals for each window",
        "Hoppe 1995, 8.1; Kappmeier 2015, 5.1.2",
        "with a huge horizon and few arcs that change",
        effort.reduction,
    ),
    _reduced_costs(
        "max_flow.temporally_repeated:reduced_costs",
        accepts=_ALMOST_NON_NEGATIVE | _SINK_DEADLINES,
        complexity="O(n m), and 1 MCF",
    ),
    Method(
        "max_flow.abstract:temporally_repeated",
        frozenset({Feature.ABSTRACT, Feature.ABSTRACT_WITHOUT_WAITING}),
        "a linear program over the paths",
        "Kappmeier 2015, 6.1.2",
        "abstract networks only",
        effort.static_flow,
    ),
    _linear("max_flow.programs:linear_program"),
    _column_generation("max_flow.column_generation:solve"),
    _abstract(
        "max_flow.abstract:time_expanded", complexity="a linear program on T copies", reference="Kappmeier 2015, 6.3.2"
    ),
    # earliest_arrival
    _series_parallel("earliest_arrival.successive_paths:series_parallel", accepts=_SOURCE_RELEASES | _CONTINUOUS),
    _successive_paths("earliest_arrival.successive_paths:solve"),
    _expanded(
        "earliest_arrival.time_expanded:solve",
        accepts=_ANY_NETWORK - {Feature.NEGATIVE_TRANSIT_FOR_EVER} | _CONTINUOUS | {Feature.COMMODITIES},
        reference="Kappmeier 2015, Algorithms 2.3, 4.3 and 4.5, Theorem 4.10",
        serves=("value", "time"),
        is_exact_where_possible=True,
    ),
    Method(
        "earliest_arrival.zero_transit:solve",
        _AMOUNTS,
        "O(k log U) static maximum flows, for amounts up to U",
        "Kappmeier 2015, Algorithm 4.4",
        "with limited sinks, a long horizon and no transit times; within a factor of 2",
        effort.without_transit,
        objection=first_transit_time,
        serves=("value",),
    ),
    Method(
        "earliest_arrival.scaling:solve",
        _SOURCE_RELEASES | _CONTINUOUS,
        "O(m log U / eps) shortest paths, for capacities up to U",
        "Hoppe 1995, 5.2",
        "with very many path lengths, if a factor of 1 + `eps` will do",
        needs=("eps",),
    ),
    _linear(
        "earliest_arrival.linear_program:solve",
        accepts=_ANY_NETWORK - {Feature.NEGATIVE_TRANSIT_FOR_EVER} | _SHARING,
        complexity="up to T maximum flows, and a few linear programs on T copies",
        reference="Kappmeier 2015, Lemma 4.34",
        fastest="for the least factor, on small models; in floating point",
        serves=("best",),
    ),
    _condensed(
        "earliest_arrival.condensed:solve",
        complexity="linear programs on O(n log T / eps^2) layers",
        reference="Kappmeier 2015, Theorem 4.40",
        fastest="with a huge horizon, if 1 + `eps` in time and in amount will do; in floating point",
        objection=partial(why_not_condensable, growing=True),
        serves=("best",),
    ),
    _reduced_costs(
        "earliest_arrival.successive_paths:reduced_costs", complexity="O(n m), and then as `successive_paths`"
    ),
    _abstract(
        "earliest_arrival.abstract:time_expanded",
        complexity="2 T linear programs on T copies",
        reference="Kappmeier 2015, 6.3",
    ),
    # latest_departure
    _successive_paths(
        "latest_departure.reversed_time:successive_paths",
        accepts=_SINK_DEADLINES | _CONTINUOUS,
        reference="Minieka 1973",
    ),
    _expanded("latest_departure.reversed_time:time_expanded", reference="Steiner 2009, 4.3"),
    # snapshot
    _static("snapshot:binary_search", complexity="O(log U) MCF, for a static flow of U", reference="Hoppe 1995, 5.1"),
    # quickest_flow
    _static(
        "quickest_flow:temporally_repeated",
        complexity="a few MCF, by Newton steps",
        reference="Burkard, Dlaska and Klinz 1993",
    ),
    _expanded("quickest_flow:time_expanded", reference="Kappmeier 2015, 2.2"),
    _submodular("quickest_flow:submodular"),
    _steady_state("quickest_flow:steady_state"),
    _reduced_costs("quickest_flow:reduced_costs", complexity="O(n m), and a few MCF"),
    _linear("quickest_flow:linear_program", complexity="O(log T) linear programs"),
    _column_generation("quickest_flow:column_generation"),
    # quickest_path
    _static(
        "quickest_path:thresholds",
        accepts=STATIC | _LATE_TERMINALS | {Feature.SHARED_NODE_BOUNDS},
        complexity="a shortest path for each distinct capacity",
        reference="Chen and Chin 1990",
        on_ticks=False,
    ),
    # transshipment
    _expanded("transshipment.methods:time_expanded", reference="Ciurea 1997"),
    _submodular(
        "transshipment.methods:submodular",
        accepts=_MORTAL_ARCS,
        complexity="a submodular minimisation, of k MCF a step",
        effort=effort.submodular_with_gadgets,
    ),
    _steady_state("transshipment.methods:steady_state"),
    _hoppe_tardos("transshipment.methods:hoppe_tardos", accepts=_MORTAL_ARCS),
    _linear("transshipment.methods:linear_program"),
    _column_generation("transshipment.methods:column_generation"),
    # quickest_transshipment
    _expanded("quickest_transshipment.least_horizon:time_expanded", reference="Kappmeier 2015, 2.3", takes=("budget",)),
    _submodular("quickest_transshipment.least_horizon:submodular"),
    _steady_state("quickest_transshipment.least_horizon:steady_state"),
    _hoppe_tardos("quickest_transshipment.least_horizon:hoppe_tardos", accepts=_ANY_TERMINALS | _CONTINUOUS),
    _condensed(
        "quickest_transshipment.condensed:solve",
        complexity="O(log T) exact solves on O(n / eps^2) layers",
        reference="Fleischer and Skutella 2007",
        fastest="with a huge horizon and many terminals, if a factor of 1 + `eps` will do",
        objection=why_not_condensable,
        takes=("budget",),
    ),
    Method(
        "quickest_transshipment.length_bounded:solve",
        _LATE_TERMINALS | _NEGATIVE_TRANSIT | {Feature.COMMODITIES},
        "O(log T) linear programs over paths",
        "Fleischer and Skutella 2007; Kappmeier 2015, 5.3.2",
        "with a huge horizon, if a factor of 2 + `eps` will do",
        takes=("budget",),
        needs=("eps",),
    ),
    _linear(
        "quickest_transshipment.least_horizon:linear_program", complexity="O(log T) linear programs", takes=("budget",)
    ),
    _column_generation("quickest_transshipment.least_horizon:column_generation"),
    # min_cost
    _expanded(
        "min_cost:time_expanded",
        accepts=_ANY_NETWORK | _CONTINUOUS | {Feature.NEGATIVE_COSTS},
        complexity="a minimum cost flow on T copies",
        reference="Ahuja, Magnanti and Orlin 1993",
        fastest="wherever it applies",
    ),
    _linear("min_cost:linear_program"),
    # cheapest_path
    _static(
        "cheapest_path:labels",
        accepts=_ANY_NETWORK | _CONTINUOUS | {Feature.COMMODITIES},
        complexity="O(m T) labels at worst, and mostly a few for each node",
        reference="Joksch 1966; Kappmeier 2015, 5.3.1",
    ),
    Method(
        "cheapest_path:scaling",
        _ANY_NETWORK | _CONTINUOUS | {Feature.COMMODITIES},
        "O(m n^2 / eps) labels",
        "Hassin 1992; Lorenz and Raz 2001",
        "with very many ways to trade time for cost, if a factor of 1 + `eps` will do",
        needs=("eps",),
    ),
    # lex_max
    _static("lex_max.chain_decomposition:solve", accepts=STATIC, complexity="k MCF", reference="Hoppe 1995, chapter 6"),
    _expanded(
        "lex_max.time_expanded:solve",
        accepts=_ANY_NETWORK | _CONTINUOUS | {Feature.AMOUNTS_IN_ORDER},
        reference="Minieka 1973",
    ),
    _abstract(
        "lex_max.abstract:time_expanded", complexity="k linear programs on T copies", reference="Kappmeier 2015, 6.2"
    ),
    # matching
    _static(
        "matching.flow:solve",
        accepts=frozenset(),
        complexity="a maximum flow on T copies, or static flows where the delays allow",
        reference="Kappmeier 2015, Lemma 5.29",
    ),
    _expanded(
        "matching.blossoms:time_expanded",
        accepts=frozenset({Feature.ODD_CYCLE}),
        complexity="blossoms on T copies",
        reference="Kappmeier 2015, Lemma 5.27; Edmonds 1965",
        fastest="with an odd cycle",
    ),
    # evacuation_plan
    Method(
        "evacuation_plan:negotiation",
        _ANY_FORWARD_NETWORK,
        "a `quickest_flow`, and a search in proportion to the square root of m T",
        "McMurchie and Ebeling 1995",
        effort=effort.expansion,
    ),
    # contraflow, choose_sinks
    _choosing("contraflow:branch_and_bound", reference=_FORD_FULKERSON),
    _choosing("choose_sinks:branch_and_bound", reference="Kappmeier 2015, 2.2"),
    # assign_exits
    Method(
        "assign_exits.earliest_arrival:solve",
        _ANY_FORWARD_NETWORK | _CONTINUOUS,
        "an `earliest_arrival` flow and its routes",
        "Kappmeier 2015, Algorithm 3.5",
        "for the best plan",
        effort.expansion,
        on_ticks=False,
    ),
    _by_distances(
        "assign_exits.selfish:shortest_path", "a shortest path tree for each exit", "for what happens unplanned", "3.3"
    ),
    _by_distances("assign_exits.min_cost:solve", "a maximum flow for each exit, and 1 MCF", "with narrow exits", "3.4"),
    _by_distances(
        "assign_exits.selfish:best_response", "a maximum flow for each exit, and rounds", "for selfish people", "3.6"
    ),
    # bottlenecks
    Method(
        "bottlenecks:widening",
        _ANY_NETWORK | _CONTINUOUS | _SHARING | {Feature.CONGESTION},
        "a `max_flow` or `quickest_transshipment` for each candidate",
        _FORD_FULKERSON,
        "wherever those apply",
        effort.expansion,
        on_ticks=False,
    ),
    # simulate
    Method(
        "simulate.floor_field:solve",
        _SOURCE_RELEASES | {Feature.LIMITED_SOURCES, Feature.WINDOWS_WITHOUT_WAITING},
        "linear in the people inside, for each round of each run",
        "Kappmeier 2015, 3.1.3",
        "floor plans only",
        effort.expansion,
    ),
    Method(
        "simulate.queues:solve",
        _ANY_FORWARD_NETWORK | {Feature.NO_FLOOR},
        "an `earliest_arrival` flow; then linear in the network and the traffic, for each step of each run",
        "Jin 2015",
        "on a network; on a floor plan by name, or by an argument that only it takes",
        effort.expansion,
        takes=("follow", "compliance", "routing", "length_unit", "jam_density"),
    ),
    # formula
    _successive_paths("formula.successive_paths:solve", fastest="for a formula in `T`", on_ticks=False),
    Method(
        "formula.parametric_cuts:solve",
        _ANY_NETWORK | _CONTINUOUS,
        "about 2 `max_flow` for each piece",
        "Eisner and Severance 1976",
        "for a formula in a param",
        needs=("in",),
        on_ticks=False,
    ),
)
