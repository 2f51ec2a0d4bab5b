"""A database with everything that the release 0.1.0 could store opens whole. The recording is never made again."""

import json
import lzma
import re
from fractions import Fraction

import duckdb
import pytest

import flowdsl
from flowdsl.present.text.assurance import tolerance_sentences
from flowdsl.present.text.summary import explain
from tests.durability.certificates_recording import MODELS, NAME, read_back, rows, summaries

RECORDED = json.loads(MODELS.with_name(f"{NAME}.json").read_text())

# What the release could store, under the names that it stored it by.
STORED_KINDS = {
    "proofs": "shortfalls cost_floor tolls exit_flow widenings widenings_together",
    "tables of proofs": "waiting cuts paths path_rates path_arcs",
    "links of cuts": "arc node storage source sink",
    "statuses": "optimal feasible approximate relaxed infeasible",
    "queries": """max_flow earliest_arrival latest_departure snapshot quickest_flow quickest_path transshipment
        quickest_transshipment min_cost cheapest_path lex_max matching assign_exits bottlenecks simulate formula""",
    "arguments": "T arrival departure approx eps arc time amount budget order top widen exits runs seed in method",
    "result tables": """arrival_patterns matchings matching_covers simulated_arrivals simulated_runs simulated_exits
        exit_assignments exit_loads unassigned bottlenecks tight_cuts formula_pieces formulas""",
    "optional keys of results": "tolerance changes factor guarantee",
    "filled keys of origins": "texts params overrides imports",
    "profiles": "node.capacity arc.capacity arc.transit arc.congestion",
    "tags of values": "int ratio float quantity tuple map",
    "layouts of columns": "numbers wide array texts value",
}


@pytest.fixture
def copy(tmp_path):
    path = tmp_path / "copy.duckdb"
    path.write_bytes(lzma.decompress(MODELS.with_name(f"{NAME}.duckdb.xz").read_bytes()))
    return path


def untagged(value):
    """The maps and tuples of the stored JSON as dictionaries and lists."""
    match value:
        case ["map", *pairs]:
            return {str(key): untagged(entry) for key, entry in pairs}
        case ["tuple", *entries]:
            return [untagged(entry) for entry in entries]
    return value


def kinds_in(connection):
    def column(query):
        return [cell for (cell,) in connection.execute(query).fetchall()]

    texts = {
        table: column(f"SELECT {field} FROM _flowdsl.{table}")
        for table, field in [("results", "record"), ("models", "origin"), ("networks", "layout")]
    }
    records, origins, networks = ([untagged(json.loads(text)) for text in found] for found in texts.values())
    proofs = [record["proof"] for record in records]
    outlines = [outline for proof in proofs for outline in proof["outlines"]]
    return {
        "proofs": [key for proof in proofs for key in proof if proof[key] and key not in ("layouts", "outlines")]
        + [outline[0] for outline in outlines]
        + ["widenings_together" for outline in outlines if outline[0] == "widenings" and outline[5]],
        "tables of proofs": [table for proof in proofs for table in proof["layouts"]],
        "links of cuts": column("SELECT kind FROM _flowdsl.cuts"),
        "statuses": column("SELECT status FROM _flowdsl.results"),
        "queries": column("SELECT query FROM _flowdsl.results"),
        "arguments": [argument for record in records for argument in record["arguments"]],
        "result tables": column("SELECT name FROM _flowdsl.cells"),
        "optional keys of results": [
            key for record in records for key in record if record[key] and not all(one.get(key) for one in records)
        ],
        "filled keys of origins": [key for origin in origins for key in origin if origin[key]],
        "profiles": column("SELECT kind || '.' || attribute FROM _flowdsl.profiles"),
        "tags of values": re.findall(r'\["(\w+)"', "".join(texts["results"])),
        "layouts of columns": [layout[0] for network in networks for layout in network["arcs"].values()],
    }


def test_the_recording_holds_every_kind_of_thing_that_the_release_stored(copy):
    with duckdb.connect(copy, read_only=True) as connection:
        found = kinds_in(connection)
        for group, kinds in STORED_KINDS.items():
            assert set(kinds.split()) - set(found[group]) == set(), group
        for (table,) in connection.execute("SELECT table_name FROM duckdb_tables()").fetchall():
            assert connection.execute(f"FROM _flowdsl.{table}").fetchall(), table
        assert connection.execute("FROM _flowdsl.reusable WHERE warnings LIKE '%beyond the horizon%'").fetchall()


def test_the_views_give_the_recorded_rows(copy):
    with flowdsl.connect(copy) as session:
        assert session.models() == list(RECORDED["results"])
    with duckdb.connect(copy, read_only=True) as connection:
        for view, table in RECORDED["views"].items():
            assert table["rows"] and rows(connection, view, table["columns"]) == table["rows"], view


def as_far_as(recorded, found):
    """`found` without the keys that a later release has added to its dictionaries."""
    if isinstance(recorded, dict) and isinstance(found, dict):
        return {key: as_far_as(recorded[key], found[key]) for key in recorded if key in found}
    if isinstance(recorded, list) and isinstance(found, list) and len(recorded) == len(found):
        return list(map(as_far_as, recorded, found))
    return found


@pytest.mark.parametrize("model", RECORDED["results"])
def test_every_result_reads_back(copy, model):
    with flowdsl.connect(copy) as session:
        session.use(model)
        assert session.results() == list(RECORDED["results"][model])
        for name, recorded in RECORDED["results"][model].items():
            assert as_far_as(recorded, read_back(session, name)) == recorded, name
            assert recorded["status"] in session.result(name)._repr_html_()


def facts(sentences):
    """Its figures and quoted names. The words around them may change."""
    return set(re.findall(r"`[^`]+`|\d+(?:[./]\d+)?", sentences))


@pytest.mark.parametrize("model", RECORDED["summaries"])
def test_a_summary_states_the_recorded_figures(copy, model):
    """The report is made too, but tells its reader neither steps nor what to type."""
    assert [name for name, text in summaries(copy, model).items() if text] == list(RECORDED["summaries"][model])
    with flowdsl.connect(copy) as session:
        session.use(model)
        solved = map(session.solved, session.results())
        found = {each.result.name: " ".join(explain(each) + tolerance_sentences(each.result)) for each in solved}
    for name, sentences in RECORDED["summaries"][model].items():
        if name in ("by_room", "by_bore"):  # The release took a stored formula in a param for one in T.
            assert f"in terms of `{name.removeprefix('by_')}`" in found[name]
        else:
            assert facts(sentences) and facts(sentences) <= facts(found[name]), name


@pytest.mark.parametrize(
    ("model", "query", "value"),
    [
        ("tolls", "max_flow T=4", 4 + 2),
        ("tolls", "max_flow T=4 without fast", 2),
        ("freight", "max_flow T=4 without air", 3),
        ("cuts", "max_flow T=5 with room=3", Fraction(119, 6) + 2),
        ("series", "max_flow T=4 without second", 0),
        ("highway", "max_flow T=4min", Fraction(250, 3)),  # with the values that overrode its params
        ("highway", "max_flow T=4min without (closed)", 80),
        ("highway", "max_flow T=4min with wait=3min", 80 + 3 * Fraction(2, 3)),
        ("highway", "max_flow T=4min with speed=30km/h without ferry", 50),
        ("house", "earliest_arrival with pace=3m/s", 3),
        ("house", "max_flow T=60 without street", 0),
        ("house", "simulate exits=selfish runs=1", 3),
        ("railway", "max_flow T=3 without north", 1),
        ("triangle", "matching T=4 with lag=3", 6),
        ("pipe", "max_flow T=11/6 with bore=1/2", Fraction(1, 2)),
        ("clocks", "max_flow T=10", 2 * (10 + 1 - 6)),
        ("goods", "max_flow T=20", 2),
    ],
)
def test_stored_models_answer_new_queries(copy, model, query, value):
    with flowdsl.connect(copy) as session:
        session.use(model)
        assert session.query(f"new = {query}").value == value
        assert session.results() == [*RECORDED["results"][model], "new"]


def test_a_sweep_that_the_release_left_unfinished_can_be_finished(copy):
    with flowdsl.connect(copy) as session:
        run = session.run((MODELS / "unfinished.flow").read_text(), params={"finish": True})
        assert [(result.name, result.value) for result in run.results] == [("entering[1]", 2), ("entering[9]", 0)]
        assert [warning.span.line for warning in run.warnings] == [6]
