"""Every query, argument and method, by name."""

from fractions import Fraction

import pytest

import flowdsl

MODELS = {
    "open": "param lanes = 2; arc road: s -> z capacity=lanes transit=1 cost=3; source s; sink z",
    "supplied": "arc road: s -> z capacity=2 transit=1 cost=3; source s supply=6; sink z",
    "instant": "arc s -> y capacity=1 transit=0; arc s -> z capacity=1 transit=0; source s supply=6; sink y limit=3;"
    "sink z limit=3",
    "abstract": "element d capacity=2 transit=1; element e capacity=2 transit=0; path d, e; source d; sink e",
    "edges": "edge crane -- truck delays=[0, 1]",
    "floor": 'step 1s; floorplan hall """\n@@.A\n"""; nearest = assign_exits method=shortest_path',
}

# The model, the query, the value of its answer, and the methods that give it.
METHODS = [
    ("open", "max_flow T=3", 6, "temporally_repeated successive_paths cycle_cancelling series_parallel time_expanded"),
    ("open", "max_flow T=3", 6, "submodular integer_program reduction reduced_costs linear_program"),
    ("abstract", "max_flow T=3", 6, "temporally_repeated time_expanded"),
    ("open", "earliest_arrival T=3", 6, "series_parallel successive_paths time_expanded reduced_costs"),
    ("open", "earliest_arrival T=3 eps=1/2", 6, "scaling"),
    ("supplied", "earliest_arrival eps=1/2", 6, "condensed"),
    ("supplied", "earliest_arrival approx=best", 6, "linear_program"),
    ("instant", "earliest_arrival", 6, "zero_transit"),
    ("abstract", "earliest_arrival T=3", 6, "time_expanded"),
    ("open", "latest_departure T=3", 6, "successive_paths time_expanded"),
    ("open", "snapshot arc=road time=1 T=3", 2, "binary_search"),
    ("open", "quickest_flow amount=6", 6, "temporally_repeated time_expanded submodular reduced_costs linear_program"),
    ("open", "quickest_path amount=6", 6, "thresholds"),
    ("supplied", "transshipment T=3", 6, "time_expanded submodular hoppe_tardos linear_program"),
    ("supplied", "quickest_transshipment", 6, "time_expanded submodular hoppe_tardos linear_program"),
    ("supplied", "quickest_transshipment eps=1/2", 6, "condensed length_bounded"),
    ("supplied", "min_cost T=3", 6, "time_expanded linear_program"),
    ("open", "cheapest_path T=3", 1, "labels"),
    ("open", "cheapest_path T=3 eps=1/2", 1, "scaling"),
    ("open", "lex_max T=3 order=[s, z]", 6, "chain_decomposition time_expanded"),
    ("abstract", "lex_max T=3 order=[d]", 6, "time_expanded"),
    ("edges", "matching T=3", 3, "flow time_expanded"),
    ("supplied", "assign_exits", 6, "earliest_arrival shortest_path min_cost best_response"),
    ("open", "bottlenecks T=3", 6, "widening"),
    ("floor", "simulate runs=1", 2, "floor_field"),
    ("open", "formula T=3", 6, "successive_paths"),
    ("open", "formula in=lanes T=3", 6, "parametric_cuts"),
]


@pytest.fixture(scope="module")
def ask(tmp_path_factory):
    folder = tmp_path_factory.mktemp("models")
    with flowdsl.connect() as session:
        for name, text in MODELS.items():
            (folder / f"{name}.flow").write_text(text)
            session.run_file(folder / f"{name}.flow")

        def answer(model, query):
            session.use(model)
            return session.query(query)

        yield answer


@pytest.mark.parametrize(
    ("model", "query", "value", "method"),
    [(model, query, value, method) for model, query, value, methods in METHODS for method in methods.split()],
)
def test_methods(ask, model, query, value, method):
    result = ask(model, f"{query} method={method}")
    assert (result.query, result.method, result.value) == (query.split()[0], method, pytest.approx(value))


@pytest.mark.parametrize(
    ("model", "query", "status", "value"),
    [
        ("open", "max_flow T=3 arrival=earliest departure=latest", "optimal", 6),
        ("open", "max_flow T=3 arrival=latest departure=earliest", "optimal", 6),
        ("open", "max_flow T=3 with lanes=1/2", "optimal", Fraction(3, 2)),
        ("open", "max_flow T=3 without road", "optimal", 0),
        ("instant", "earliest_arrival approx=value", "optimal", 6),
        ("instant", "earliest_arrival approx=time", "optimal", 6),
        ("supplied", "transshipment T=3", "feasible", 6),
        ("supplied", "transshipment T=2", "infeasible", 4),
        ("supplied", "quickest_transshipment budget=18", "optimal", 6),
        ("supplied", "quickest_transshipment budget=17", "infeasible", 0),
        ("supplied", "quickest_transshipment eps=1/2 method=length_bounded", "approximate", 6),
        ("open", "bottlenecks T=3 top=1 widen=3", "optimal", 12),
        ("floor", "simulate exits=nearest runs=2 seed=5", "feasible", 2),
    ],
)
def test_arguments_and_statuses(ask, model, query, status, value):
    result = ask(model, query)
    assert (result.status, result.value) == (status, value)
