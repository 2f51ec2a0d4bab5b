"""Columns that would change the network get a warning, whose hint gives the network that was meant."""

import re

import pytest

from tests.support.loads import arcs, compiled, load

ONES = "capacity=1 transit=1"


def mended(folder, table, options=ONES, kind="arcs", before=""):
    """The program after the hint of its only warning was followed, which leaves no warning."""
    [warning] = load(folder, table, options, kind=kind, before=before).warnings
    further = []
    for code in re.findall("`(.*?)`", re.split(", or ", warning.hint)[0]):
        if code.startswith("load "):
            further.append(code)
        elif code == "both=":
            options = re.sub(r"both=.*", "", options)
        else:
            for name in re.findall(r"(\w+)=(?!=)", code):
                options = re.sub(rf"\b{name}=\S+", "", options)
            options += f" {code}"
    program = compiled(folder, "\n".join([f'{before}load {kind} from "t.csv" {options}', *further]))
    assert not program.warnings
    return program


def names(program):
    return sorted(program.model.arcs.name)


@pytest.mark.parametrize(
    ("header", "one_way", "two_way"),
    [
        ("direction", "1", "0"),
        ("dir_flag", "1", "2"),
        ("Direction", "forward", "both"),
        ("directed", "TRUE", "FALSE"),
        ("oneway", "yes", "no"),
        ("oneway", "yes", ""),
        ("oneway", "F", "B"),
        ("One Way", "1.0", "0.0"),
        ("two_way", "0", "1"),
        ("bidirectional", "false", "true"),
        ("is_bidirectional", "0", "1"),
    ],
)
def test_two_way_links(tmp_path, header, one_way, two_way):
    table = f"from,to,{header}\na,b,{one_way}\nb,c,{two_way}\n"
    assert names(mended(tmp_path, table)) == ["a->b", "b->c", "c->b"]


@pytest.mark.parametrize("options", [ONES, f"{ONES} both=direction == 0"])
def test_links_that_run_backwards(tmp_path, options):
    table = "a_node,b_node,direction\n1,2,1\n2,3,0\n3,4,-1\n"
    assert names(mended(tmp_path, table, options)) == ["1->2", "2->3", "3->2", "4->3"]


def test_reversed(tmp_path):
    assert names(mended(tmp_path, "from,to,reversed\na,b,False\nb,c,True\n")) == ["a->b", "c->b"]


@pytest.mark.parametrize("both", ["", " both=direction == 0"])
@pytest.mark.parametrize("backward", [[], [("4->3", 8, 1)]])
def test_a_column_for_each_direction(tmp_path, both, backward):
    table = "a_node,b_node,direction,capacity_ab,capacity_ba\n1,2,1,5,\n2,3,0,6,7\n" + "3,4,-1,0,8\n" * len(backward)
    program = mended(tmp_path, table, f"transit=1 capacity=capacity_ab{both}")
    assert sorted(arcs(program)) == [("1->2", 5, 1), ("2->3", 6, 1), ("3->2", 7, 1), *backward]


def test_reverse_cost(tmp_path):
    found = mended(tmp_path, "id,source,target,cost,reverse_cost\n1,a,b,4,5\n2,b,c,-1,3\n3,c,d,2,-1\n").model.arcs
    assert dict(zip(found.name, found.cost, strict=True)) == {"a->b": 4, "b->a": 5, "c->b": 3, "c->d": 2}


def test_a_negative_cost_of_pgrouting(tmp_path):
    assert names(mended(tmp_path, "id,source,target,cost\n1,a,b,4\n2,b,c,-1\n")) == ["a->b"]


@pytest.mark.parametrize(("header", "cars", "others"), [("modes", "ctw", "wb"), ("allowed_uses", "auto;bike", "walk")])
def test_modes(tmp_path, header, cars, others):
    assert names(mended(tmp_path, f"from,to,{header}\na,b,{cars}\nb,c,{others}\n")) == ["a->b"]


def test_weight(tmp_path):
    assert list(mended(tmp_path, "source,target,weight\na,b,4\n").model.arcs.cost) == [4]


@pytest.mark.parametrize(
    ("table", "capacity", "expected"),
    [
        ("capacity,lanes\na,b,1800,1\nb,c,1800,3", "capacity/h", [30, 90]),
        ("capacity,lanes\na,b,1800,\nb,c,1800,3", "capacity/h", [30, 90]),
        ("daily_capacity\na,b,14400\nb,c,28800", "daily_capacity/h", [10, 20]),
        ("capacity\na,b,1\nb,c,1", "capacity/h", [30, 30]),
        ("capacity\na,b,99999\nb,c,99999", "capacity", [30, 30]),
    ],
)
def test_capacities(tmp_path, table, capacity, expected):
    program = mended(tmp_path, f"from,to,{table}\n", f"transit=1 capacity={capacity}", before="step 1min\n")
    assert list(program.model.arcs.capacity) == expected


ROAD = f"arc a <-> b {ONES}\narc b <-> c {ONES}\n"


@pytest.mark.parametrize("column", ["is_centroid 1 0", "node_type centroid ", "zone_id 7 "])
def test_centroids(tmp_path, column):
    header, centroid, other = column.split(" ")
    program = mended(tmp_path, f"node,{header}\na,{other}\nb,{centroid}\n", "", "nodes", ROAD)
    assert list(program.model.nodes.through) == [True, False, True]
    assert not load(tmp_path, f"node,{header}\na,{centroid}\nb,{other}\n", "", kind="nodes", before=ROAD).warnings


@pytest.mark.parametrize("table", ["node,demand\na,-3\nb,0\nc,3\n", "id,supply\na,3\nb,\nc,-3\n"])
def test_signed_amounts(tmp_path, table):
    found = mended(tmp_path, table, "", "nodes", ROAD).model.terminals
    assert sorted(zip(found.name, found.is_source, found.amount, strict=True)) == [("a", True, 3), ("c", False, 3)]


@pytest.mark.parametrize("cell", ["\"['A St', 'B St']\"", "A St;B St", '"[""A St"", ""B St""]"'])
def test_a_list_that_is_compared_with_text(tmp_path, cell):
    table = f"from,to,name\na,b,{cell}\nb,c,A St\nc,d,B St\n"
    [warning] = load(tmp_path, table, f'{ONES} where name == "A St"').warnings
    program = load(tmp_path, table, f"{ONES} where {warning.hint.split('`')[1]}")
    assert names(program) == ["a->b", "b->c"] and not program.warnings


def test_an_undirected_graph_in_json(tmp_path):
    graph = '{"directed": %s, "nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": "a", "target": "b"}]}'
    assert names(load(tmp_path, graph % "false", ONES, "g.json")) == ["a->b", "b->a"]
    assert names(load(tmp_path, graph % "true", ONES, "g.json")) == ["a->b"]
    assert names(load(tmp_path, graph % "false", f"{ONES} both=false", "g.json")) == ["a->b"]


@pytest.mark.parametrize(
    ("table", "options"),
    [
        ("u,v,oneway,reversed\na,b,False,False\nb,a,False,True\nb,c,True,True", ONES),
        ("u,v,oneway\na,b,False\nb,a,False", f'{ONES} where u == "a"'),
        ("from,to,direction\na,b,0\nb,c,90", ONES),
        ("from,to,direction\na,b,1\nb,c,1", ONES),
        ("from,to,oneway\na,b,no", f"{ONES} both=false"),
        ("from,to,cost\na,b,-1", ONES),
        ("source,target,cost,reverse_cost\na,b,1,-1", ONES),
        ("from,to,modes\na,b,car\nb,c,car;bus", ONES),
        ("from,to,modes\na,b,rail\nb,c,ship", ONES),
        ("from,to,weight,cost\na,b,2,3", ONES),
        ("from,to,capacity,lanes\na,b,900,1\nb,c,1800,2", "transit=1"),
        ("from,to,capacity\na,b,1\nb,c,1", "transit=1"),
        ("from,to,capacity\na,b,99999\nb,c,10", "transit=1"),
        ("from,to,daily\na,b,5", "transit=1 capacity=daily"),
        ("from,to,name\na,b,A;B", f'{ONES} where name != "C"'),
    ],
)
def test_a_sound_load_is_quiet(tmp_path, table, options):
    assert not load(tmp_path, table, options).warnings
