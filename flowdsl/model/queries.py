"""The one table of queries: their arguments and traits. A new query needs no change to the grammar."""

from __future__ import annotations

from enum import Flag, StrEnum, auto

from flowdsl.model.frozen import frozen


class Kind(StrEnum):
    TIME = "time"
    """In steps: finite, and not negative."""
    AMOUNT = "amount"
    """Finite, and not negative."""
    NUMBER = "number"
    POSITIVE = "positive number"
    WHOLE = "whole number"
    """Not negative."""
    NAME = "name"
    """Of an arc, a terminal, a param or a result."""
    CHOICE = "choice"
    LIST = "list"
    """Of names."""


@frozen()
class Parameter:
    name: str
    kind: Kind
    description: str
    required: bool = False
    choices: tuple[str, ...] = ()
    """The words that a CHOICE may be. If empty, the compiler lets any word pass."""


class Trait(Flag):
    """What the rest of flowdsl needs to know about a query. Nothing else asks for its name."""

    NONE = 0
    FLOW = auto()
    """Its answer has a flow. If not, that is `Flow.empty()`, and the value is whatever the query asks for."""
    MOST_FLOW = auto()
    """Its value is the most that can arrive."""
    OBLIGATIONS = auto()
    """It must meet all supplies and demands."""
    GIVEN_AMOUNT = auto()
    """It moves just what its argument `amount` says."""
    LEAST_HORIZON = auto()
    LEAST_COST = auto()
    SINGLE_PATH = auto()
    EARLIEST_ARRIVALS = auto()
    LATEST_DEPARTURES = auto()
    PRIORITIES = auto()
    """It serves terminals in the order that its argument `order` says."""
    ONE_MOMENT = auto()
    """It tells what one arc carries at one time."""
    FORMULA = auto()
    """Its answer is a function: of a param, or else of the horizon, so that it speaks of all horizons."""
    ON_EDGES = auto()
    """It looks at edges, and not at arcs or terminals."""
    SIMULATION = auto()
    """It moves people over a floor plan or a network. Its answer has arrivals, but no flow."""
    ASSIGNS_EXITS = auto()
    """Its answer says how much each source sends to each sink, but not when."""
    ORDERS = auto()
    """Each source has one route and one window."""
    REVERSES_ARCS = auto()
    OPENS_SINKS = auto()
    REDESIGNS = REVERSES_ARCS | OPENS_SINKS
    """Its flow is one of the model as its tables change it."""
    RANKS_PARTS = auto()
    """It asks other queries on widened models, and takes whatever they take."""


@frozen()
class QueryType:
    name: str
    description: str
    traits: Trait
    parameters: tuple[Parameter, ...]
    sentence: str = ""
    """The answer in words, with `{value}` and `{horizon}`. A query that needs more has its own in `present/text/`."""


DEFAULT_RUNS = 100
DEFAULT_QUEUE_RUNS = 10
DEFAULT_JAM_DENSITY = 133
"""Cars on a kilometre of one lane: one every 7.5 m."""
_METHOD = Parameter("method", Kind.CHOICE, "The algorithm; left out, the fastest exact one that accepts the model.")
_ON = Parameter("on", Kind.NAME, "A result of `contraflow` or `choose_sinks`, whose changes are made first.")
_EFFORT = Parameter("effort", Kind.POSITIVE, "How long to search, as a multiple of the default.")
_HORIZON = Parameter("T", Kind.TIME, "The last step.", required=True)
_EPS = Parameter("eps", Kind.POSITIVE, "Allows an answer within a factor of 1 + eps of the best.")
_ENDS = ("earliest", "latest")


def _query(name: str, description: str, traits: Trait, *parameters: Parameter, sentence: str = "") -> QueryType:
    return QueryType(name, description, traits, (*parameters, _ON, _METHOD), sentence)


_ROWS = (
    _query(
        "max_flow",
        "The most that arrives by T, and a minimum cut over time.",
        Trait.FLOW | Trait.MOST_FLOW,
        _HORIZON,
        Parameter("arrival", Kind.CHOICE, "Which maximum flow to give, by when it arrives.", choices=_ENDS),
        Parameter("departure", Kind.CHOICE, "Which maximum flow to give, by when it leaves.", choices=_ENDS),
        sentence="At most {value} can arrive by {horizon}.",
    ),
    _query(
        "earliest_arrival",
        "One flow that is maximal at every step.",
        Trait.FLOW | Trait.MOST_FLOW | Trait.EARLIEST_ARRIVALS,
        Parameter("T", Kind.TIME, "The last step; left out, it runs until all that can arrive has arrived."),
        Parameter(
            "approx",
            Kind.CHOICE,
            "Where no flow may be maximal at every step: short in amount, late, or the least short.",
            choices=("value", "time", "best"),
        ),
        _EPS,
        sentence="{value} can arrive by {horizon}, and at every step as many have arrived as possible.",
    ),
    _query(
        "latest_departure",
        "Among maximum flows, one that leaves as late as possible.",
        Trait.FLOW | Trait.MOST_FLOW | Trait.LATEST_DEPARTURES,
        _HORIZON,
        sentence="{value} can arrive by {horizon}, all leaving as late as possible.",
    ),
    _query(
        "snapshot",
        "What enters one arc at one time in an earliest arrival flow, without computing that flow.",
        Trait.ONE_MOMENT,
        Parameter("arc", Kind.NAME, "The arc; the label of a `<->` counts both directions.", required=True),
        Parameter("time", Kind.TIME, "The step at which flow enters it.", required=True),
        _HORIZON,
    ),
    _query(
        "quickest_flow",
        "The least horizon by which an amount arrives.",
        Trait.FLOW | Trait.GIVEN_AMOUNT | Trait.LEAST_HORIZON,
        Parameter("amount", Kind.AMOUNT, "How much must arrive.", required=True),
        sentence="The earliest that {value} can arrive is {horizon}.",
    ),
    _query(
        "quickest_path",
        "The least horizon by which an amount arrives along a single path.",
        Trait.FLOW | Trait.GIVEN_AMOUNT | Trait.LEAST_HORIZON | Trait.SINGLE_PATH,
        Parameter("amount", Kind.AMOUNT, "How much must arrive.", required=True),
        sentence="The earliest that {value} can arrive along a single path is {horizon}.",
    ),
    _query(
        "transshipment",
        "A flow that meets all supplies and demands, or the proof that none does.",
        Trait.FLOW | Trait.OBLIGATIONS,
        _HORIZON,
        sentence="Every supply and demand can be met by {horizon}; {value} arrive.",
    ),
    _query(
        "quickest_transshipment",
        "The least horizon that meets all supplies and demands.",
        Trait.FLOW | Trait.OBLIGATIONS | Trait.LEAST_HORIZON,
        Parameter("budget", Kind.NUMBER, "The most that the flow may cost."),
        Parameter("eps", Kind.POSITIVE, "Allows a horizon within 1 + eps of the least; `length_bounded`: 2 + eps."),
        sentence="The earliest that every supply and demand can be met is {horizon}; {value} arrive.",
    ),
    _query(
        "min_cost",
        "The cheapest flow that meets all supplies and demands.",
        Trait.FLOW | Trait.OBLIGATIONS | Trait.LEAST_COST,
        _HORIZON,
    ),
    _query(
        "cheapest_path",
        "The cheapest single path that arrives by T.",
        Trait.FLOW | Trait.LEAST_COST | Trait.SINGLE_PATH,
        _HORIZON,
        _EPS,
    ),
    _query(
        "lex_max",
        "The flow in which each terminal in turn sends the most, or takes in the least.",
        Trait.FLOW | Trait.PRIORITIES,
        _HORIZON,
        Parameter("order", Kind.LIST, "Sources and sinks, from the highest priority down.", required=True),
        sentence="{value} arrive by {horizon}; in turn, each source sends the most and each sink takes the least.",
    ),
    _query(
        "matching",
        "The most activations of edges in which no node is taken twice.",
        Trait.ON_EDGES,
        _HORIZON,
        sentence="The most activations of edges by {horizon}, with no node taken twice in a step, is {value}.",
    ),
    _query(
        "evacuation_plan",
        "Orders that can be issued: one route and one window of departure for each source.",
        Trait.FLOW | Trait.ORDERS,
        Parameter("T", Kind.TIME, "Seeks the most that arrive by this step; left out, the least horizon for all."),
        Parameter(
            "routes",
            Kind.CHOICE,
            "With `convergent`, all that passes a junction goes on the same way; `free` if left out.",
            choices=("free", "convergent"),
        ),
        Parameter("seed", Kind.WHOLE, "Another seed gives another plan; 0 if left out."),
        _EFFORT,
    ),
    _query(
        "contraflow",
        "Which arcs to reverse for the least horizon.",
        Trait.FLOW | Trait.REVERSES_ARCS,
        Parameter("most", Kind.WHOLE, "How many may be reversed; any number if left out."),
        _EFFORT,
    ),
    _query(
        "choose_sinks",
        "Which sinks to open for the least horizon.",
        Trait.FLOW | Trait.OPENS_SINKS,
        Parameter("count", Kind.WHOLE, "How many to open.", required=True),
        _EFFORT,
    ),
    _query("assign_exits", "Which exit each source's people take.", Trait.ASSIGNS_EXITS),
    _query(
        "bottlenecks",
        "The arcs, nodes and terminals whose widening helps most, and by how much.",
        Trait.RANKS_PARTS,
        Parameter("T", Kind.TIME, "Ranks by the amount gained by this step; left out, by the time saved."),
        Parameter("top", Kind.POSITIVE, "How many to list; 5 if left out."),
        Parameter("widen", Kind.POSITIVE, "The factor by which each capacity is widened; 2 if left out."),
    ),
    _query(
        "simulate",
        "What happens with a plan or without: in the queues of a network, or on the cells of a floor plan.",
        Trait.SIMULATION,
        Parameter("exits", Kind.NAME, "The result that says who takes which exit; left out, the nearest."),
        Parameter(
            "runs", Kind.WHOLE, "How many runs, if anything is random; 100 on cells and 10 in queues if left out."
        ),
        Parameter("seed", Kind.WHOLE, "The same seed gives the same runs; 0 if left out."),
        Parameter("follow", Kind.NAME, "The result whose routes and times are obeyed."),
        Parameter("compliance", Kind.NUMBER, "The chance that each obeys `follow` or `exits`; 1 if left out."),
        Parameter(
            "routing",
            Kind.CHOICE,
            "How those without a route choose: as on empty roads (the default), or by the queues of the moment.",
            choices=("nearest", "reactive"),
        ),
        Parameter(
            "length_unit",
            Kind.CHOICE,
            "The unit of the arcs' `length`, where their file does not tell.",
            choices=("m", "km", "ft", "mi"),
        ),
        Parameter("jam_density", Kind.POSITIVE, "How many stand on a kilometre of one lane; 133 if left out."),
    ),
    _query(
        "formula",
        "The maximum flow value as an exact piecewise expression in T, or in a param that sets capacities.",
        Trait.FORMULA,
        Parameter("in", Kind.NAME, "The param; left out, the formula is in T."),
        Parameter("T", Kind.TIME, "The last step, which `in=` needs; else the T at which `value` is taken."),
    ),
)
QUERIES = {query.name: query for query in _ROWS}


def has_trait(query: str, traits: Trait) -> bool:
    """Whether the query of this name has any of them."""
    return bool(QUERIES[query].traits & traits)
