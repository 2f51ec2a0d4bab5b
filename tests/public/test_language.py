"""Statements, attributes, units and functions."""

import math
from fractions import Fraction

import pytest

INF = math.inf


def rows(session, query):
    return session.sql(query).fetchall()


def test_the_attributes_of_a_graph_and_their_defaults(session):
    session.run("""
        arc full: a -> b capacity=1 transit=2 release=3 deadline=40 cost=5
        arc bare: b -> c capacity={0: 6, 7: 8} transit={0: 1, 2: 3}
        node a capacity={0: 1, 4: 2} storage=2 through=false x=3 y=4
        source first: a supply=1 release=2 deadline=30 rate=4
        source second: a limit=5
        sink third: c demand=1 release=2 deadline=30 rate=4
        commodity post { sink fourth: c limit=5; source fifth: b }
    """)
    assert rows(session, "SELECT arc, capacity, transit, release, deadline, cost FROM arcs") == [
        ("full", 1, 2, 3, 40, 5),
        ("bare", 6, 1, 0, INF, 0),
    ]
    assert rows(session, "SELECT capacity, storage, x, y FROM nodes")[:2] == [(1, 2, 3, 4), (INF, INF, None, None)]
    assert session.to_networkx().nodes["a"]["through"] is False
    assert rows(session, "SELECT terminal, commodity, amount, required, release, deadline, rate FROM terminals") == [
        ("first", None, 1, True, 2, 30, 4),
        ("second", None, 5, False, 0, INF, INF),
        ("third", None, 1, True, 2, 30, 4),
        ("fourth", "post", 5, False, 0, INF, INF),
        ("fifth", "post", INF, False, 0, INF, INF),
    ]
    assert set(rows(session, "SELECT kind, attribute, t_from, value FROM profiles WHERE t_from > 0")) == {
        ("arc", "capacity", 7, 8),
        ("arc", "transit", 2, 3),
        ("node", "capacity", 4, 2),
    }


@pytest.mark.parametrize(
    ("text", "query", "expected"),
    [
        ("waiting none; node a", "SELECT storage FROM nodes", [(0,)]),
        ("waiting unlimited; time discrete; node a", "SELECT storage FROM nodes", [(INF,)]),
        ("time continuous; arc a <-> b capacity=1 transit=1/2", "SELECT transit FROM arcs", [(0.5,), (0.5,)]),
        ("step 30s rounding=up; arc a -> b capacity=60/min transit=31s", "SELECT transit FROM arcs", [(2,)]),
        ("step 30s rounding=nearest; arc a -> b capacity=60/min transit=31s", "SELECT transit FROM arcs", [(1,)]),
        ("element e capacity=1 transit=2; path e", "SELECT capacity, transit FROM elements", [(1, 2)]),
        ("edge e: a -- b delays=[1, 2]", "SELECT edge, delay1, delay2 FROM edges", [("e", 1, 2)]),
    ],
)
def test_settings_and_other_kinds_of_network(session, text, query, expected):
    session.run(text)
    assert rows(session, query) == expected


def test_congestion(session):
    run = session.run("arc s -> z capacity=4 transit=inflow{2: 1, 4: 3}; source s; sink z; max_flow T=5")
    assert (run["max_flow"].status, run["max_flow"].value) == ("relaxed", 16)


def test_the_attributes_of_floor_plans(session, folder):
    (folder / "upper.txt").write_text("1...\n")
    session.run('''
        step 1s
        floorplan ground level=2 exits=[street] cell=1m speed=1m/s flow=2/m/s flow_down=1/m/s flow_up=1/2/m/s """
          1=+,A
        """ stair_down=1/2 stair_up=1/4
        floorplan upper from "upper.txt" people=2 reaction=3s seed=1 stair_length=6m
    ''')
    assert rows(session, "SELECT DISTINCT storey, level FROM floor_cells ORDER BY ALL") == [("ground", 2), ("upper", 3)]
    assert rows(session, "SELECT exit, x FROM floor_cells WHERE exit NOT NULL") == [("street", 4.5)]
    assert rows(session, "SELECT reaction_seconds FROM floor_cells WHERE source NOT NULL") == [(3,), (3,)]
    assert rows(session, "SELECT DISTINCT capacity FROM arcs ORDER BY ALL") == [(0.5,), (1,), (2,)]


VALUES = {
    "min(3, 1, 2)": 1,
    "max([1, 3])": 3,
    "abs(-2)": 2,
    "floor(5/2)": 2,
    "ceil(5/2)": 3,
    "round(5/2)": 3,
    "round(1.235, 2)": Fraction("1.24"),
    "sqrt(2)": Fraction("1.414213562"),
    "len([4, 5])": 2,
    "1_000 + 1e3 - 2 ** 3 * 7 // 2 % 5": 1997,
    "1 if 1 < 2 <= 2 and not (false or 1 != 1) else inf": 1,
    '"a" + """b"""': "ab",
    "1min / 1s": 60,
    "1h / 1s": 3600,
    "1km / 1m": 1000,
    "1ft / 1m": Fraction("0.3048"),
    "1mi / 1m": Fraction("1609.344"),
    "36km/h / (m / s)": 10,
}


def test_functions_operators_and_units(session):
    params = "\n".join(f"param p{number} = {text}" for number, text in enumerate(VALUES))
    run = session.run(f"step 1s; {params}; arc a -> b capacity=1 transit=1; source a; sink b; max_flow T=1")
    assert dict(zip(VALUES, run["max_flow"].params.values(), strict=True)) == VALUES


def test_templates_loops_imports_and_the_members_of_results(session, folder):
    (folder / "part.flow").write_text("template lane(a, b, width=1) { arc a -> b capacity=width transit=1 cost=2 }")
    run = session.run("""
        import "part.flow"
        for i in 1..2 { lane(s, z, width=i) }
        for a, b in [[s, z]] { if false { node never } else if true { lane(a, b) } else { node never } }
        for width in sql "SELECT 5" { lane(s, z, width) }
        source s; sink z
        most = max_flow T=2
        expect most.value == 18 and most.horizon == 2 and most.cost == 36
        expect most.status == "optimal" and most.method == "temporally_repeated"
        expect most.arrived(1) == 9 and most.sent(s) == 18 and most.received(z) == 18
        rough = earliest_arrival T=2 eps=1/2
        expect rough.factor <= 3/2
    """)
    assert [result.value for result in run] == [18, 18]


def test_the_options_of_load(session, folder):
    (folder / "links.csv").write_bytes("from:to:Free Flow\nčelo:z:1,500\nall:all:1,500\n".encode("cp1250"))
    options = 'delimiter=":" encoding="cp1250" decimal="," footer=1'
    session.run(f'load arcs from "links.csv" {options} capacity=free_flow transit=2 * column("Free Flow")')
    assert rows(session, "SELECT tail, capacity, transit FROM arcs") == [("čelo", 1.5, 3)]


def test_load_network_and_commodities(session, folder):
    (folder / "net.tntp").write_text("<NUMBER OF LINKS> 1\n<END OF METADATA>\n1 2 120 1 3 0.15 4 0 0 1 ;\n")
    (folder / "trips.tntp").write_text("<NUMBER OF ZONES> 2\n<END OF METADATA>\nOrigin 1\n2 : 8;\n")
    session.run('step 1min; load network from "net.tntp"; load commodities from "trips.tntp" demand=trips / 2')
    assert rows(session, "SELECT capacity, transit FROM arcs") == [(2, 3)]
    assert rows(session, "SELECT terminal, commodity, amount FROM terminals WHERE kind = 'sink'") == [("1->2", "1", 4)]
