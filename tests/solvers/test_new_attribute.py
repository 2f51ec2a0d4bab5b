"""An attribute that no method was taught is refused, and one that a method was taught reaches it whole."""

from dataclasses import replace
from fractions import Fraction

import pytest

from flowdsl.compiler import compile_program
from flowdsl.model import INF, Context, Flow, ModelError, Numbers, Query, Solution, Source, Status, attributes
from flowdsl.model.attributes import Attribute, Measure
from flowdsl.solvers import check_solvable, choice, choose_method, solve
from flowdsl.solvers.method import Method
from flowdsl.solvers.methods import METHODS
from flowdsl.solvers.reductions import bows
from flowdsl.solvers.reductions.node_splitting import split_nodes
from flowdsl.solvers.reductions.pooling import pooled
from flowdsl.transforms.columns import with_columns
from flowdsl.transforms.condensed_time import why_not_condensable

ROAD = "arc road: a -> b capacity=2 transit={transit}\nsource a supply=4\nsink b"
NETWORK = ROAD.format(transit=0)
CONGESTED = ROAD.format(transit="inflow{1: 1, 2: 3}")
SHARED_SINK = """
arc road: a -> c capacity=2 transit=1
arc b -> c capacity=2 transit=1
commodity red {
  source a supply=2
  sink red_end: c
}
commodity blue {
  source b supply=2
  sink blue_end: c
}
"""
ABSTRACT = "element a capacity=1 transit=1\nelement b capacity=1 transit=1\npath a, b\nsource a\nsink b"
OWN_MODELS = {
    "matching": "edge a -- b delays=[0, 1]",
    "simulate": 'step 1s\nfloorplan hall exits=[west] cell=1m speed=1m/s flow=1/m/s """\n  A..@\n"""',
    "lex_max": "arc a -> b capacity=2 transit=1\nsource a\nsink b",
}
MAX_FLOW = Query("max_flow", {"T": 5})


@pytest.fixture
def marked(monkeypatch):
    """Compiles a text, and then gives the first arc, node or terminal a `novelty`."""

    def mark(text, owner="arc", measure=Measure.RATE, value=3, profile=None):
        model = compile_program([Source("test", text)]).model
        novelty = Attribute(owner, "novelty", measure, 0, "Made up.", takes_profile=True)
        monkeypatch.setattr(attributes, "ATTRIBUTES", [*attributes.ATTRIBUTES, novelty])
        count = len(getattr(model, f"{owner}s"))
        columns = {"novelty": Numbers.of([value] + [0] * (count - 1))}
        return with_columns(model, {owner: columns | ({"novelty_profiles": {0: profile}} if profile else {})})

    return mark


@pytest.fixture
def teach(monkeypatch):
    """Lets one method of `max_flow` honour more columns, and lists the models that its solver gets."""

    def taught(name, *columns):
        rows = [replace(row, honours=row.honours | {*columns}) if row.name == name else row for row in METHODS]
        monkeypatch.setattr(choice, "METHODS", rows)
        seen = []

        def spy(model, query, context):
            seen.append(model)
            return Solution(Status.OPTIMAL, query.horizon, 0, Flow.empty())

        monkeypatch.setattr(Method, "solver", lambda method: spy)
        return seen

    return taught


def refusal_of(model, query):
    """The same from solving as from checking."""
    with pytest.raises(ModelError) as checking:
        check_solvable(model, query)
    with pytest.raises(ModelError) as solving:
        solve(model, query, Context())
    assert solving.value.diagnostics == checking.value.diagnostics
    return solving.value.diagnostics[0]


@pytest.mark.parametrize("method", METHODS, ids=lambda method: method.function)
@pytest.mark.parametrize("owner", ["arc", "node", "terminal"])
def test_every_method_refuses_it(marked, method, owner):
    text = ABSTRACT if method.abstract else OWN_MODELS.get(method.query, NETWORK)
    model = marked(text, "node" if method.query == "matching" else owner)
    part = next(part for part in model.parts if part.further)
    culprit = f"`novelty` ({part.owner} `{part.name[0]}`)"
    arguments = {"T": 5} | dict.fromkeys(method.needs, 1) | ({"approx": method.serves[0]} if method.serves else {})
    named = Query(method.query, arguments | {"method": method.name})
    assert refusal_of(model, named).message == f"method `{method.name}` cannot take {culprit}"
    automatic = refusal_of(model, Query(method.query, arguments)).message
    assert automatic.startswith(f"`{method.query}`") and automatic.endswith(f"cannot take {culprit}")
    at_default = with_columns(model, {part.owner: {"novelty": Numbers.full(len(part), 0)}})
    assert choose_method(at_default, named) is method


def test_a_method_that_honours_it_is_chosen_and_named(marked, teach):
    model = marked(NETWORK)
    teach("linear_program", "arc.novelty")
    assert solve(model, MAX_FLOW, Context()).method == "linear_program"
    fault = refusal_of(model, Query("max_flow", {"T": 5, "method": "time_expanded"}))
    assert fault.hint == "`method=linear_program` can take this model"


def test_a_method_that_runs_only_by_name_is_named(marked, teach):
    model = marked(NETWORK)
    teach("integer_program", "arc.novelty")
    fault = refusal_of(model, MAX_FLOW)
    assert "`novelty` (arc `road`)" in fault.message
    assert fault.hint == "`method=integer_program` can take this model"


def test_its_profile_must_be_honoured_too(marked, teach):
    model = marked(NETWORK, profile=((0, 3), (2, 1)))
    teach("time_expanded", "arc.novelty")
    assert refusal_of(model, MAX_FLOW).message == "`max_flow` cannot take a profile of `novelty` (arc `road`)"


@pytest.mark.parametrize(
    ("measure", "first", "later"),
    [
        (Measure.RATE, Fraction(3, 2), Fraction(5, 2)),
        (Measure.DURATION, 6, 10),
        (Measure.RELEASE, 6, 10),
        (Measure.DEADLINE, 5, 9),
        (Measure.AMOUNT, 3, 5),
        (Measure.COST, 3, 5),
    ],
)
def test_it_comes_through_ticks_of_half_a_unit(marked, teach, measure, first, later):
    model = marked("time continuous\n" + ROAD.format(transit="1/2"), measure=measure, profile=((0, 3), (2, 5)))
    seen = teach("time_expanded", "arc.novelty", "arc.novelty_profiles")
    solve(model, MAX_FLOW, Context())
    assert seen[0].arcs.transit.tolist() == [1]
    assert seen[0].arcs.further == {"novelty": Numbers.of([first]), "novelty_profiles": {0: ((0, first), (4, later))}}


def test_bows_refuse_it_even_for_a_method_that_honours_it(marked, teach):
    model = marked(CONGESTED)
    teach("time_expanded", "arc.novelty")
    assert refusal_of(model, MAX_FLOW).message == "the relaxation of congestion cannot take `novelty` (arc `road`)"


def test_bows_that_honour_it_leave_it_on_the_arc_itself(marked, monkeypatch):
    monkeypatch.setattr(bows, "HONOURS", bows.HONOURS | {"arc.novelty"})
    arcs = bows.bow_network(marked(CONGESTED)).arcs
    assert arcs.further["novelty"].tolist() == [3, 0, 0, 0]
    assert arcs.deadline.tolist() == [INF] * 4


def test_commodities_are_not_pooled_with_it(marked):
    assert pooled(marked(SHARED_SINK, value=0), MAX_FLOW) is not None
    assert pooled(marked(SHARED_SINK), MAX_FLOW) is None


def test_node_splitting_refuses_it_unless_its_caller_reads_it(marked):
    model = marked(NETWORK)
    with pytest.raises(ModelError, match="node splitting cannot take `novelty`"):
        split_nodes(model)
    assert len(split_nodes(model, besides=["arc.novelty"]).links) == 3


def test_time_is_not_condensed_with_it(marked):
    assert why_not_condensable(marked(NETWORK, value=0)) == ""
    assert why_not_condensable(marked(NETWORK)) == "`novelty` (arc `road`)"
