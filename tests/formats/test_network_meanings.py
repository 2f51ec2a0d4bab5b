"""What a network file means beyond its links. Each hint's code is taken from the hint, typed in, and solved."""

import gzip
import io
import re
import zipfile

import pytest

import flowdsl

HEAD = "link_id,from_node_id,to_node_id,length,free_speed,capacity,lanes"
CONFIG = {"net/config.csv": "long_length,speed\nkm,kph\n"}
ONE_TO_THREE = "source 1; sink 3; most = max_flow T=11"
"""With steps of a minute, one road of 600/h that takes two of them carries 100."""


def gmns(*rows, more="", **others):
    files = {f"net/{name}.csv": text for name, text in others.items()}
    return {"net/link.csv": "\n".join([HEAD + more, *rows]), **CONFIG, **files}


def matsim(*links, period="01:00:00"):
    nodes = "".join(f'<node id="{node}" x="{node}" y="0"/>' for node in "1234")
    return {"n.xml": f'<network><nodes>{nodes}</nodes><links capperiod="{period}">\n{"".join(links)}</links></network>'}


def link(ends, minutes=1, capacity=600, more="", bans=""):
    inner = f'<attributes><attribute name="disallowedNextLinks">{bans}</attribute></attributes>' * bool(bans)
    size = f'length="{600 * minutes}" freespeed="10" capacity="{capacity}" permlanes="1"'
    return f'<link id="{ends}" from="{ends[0]}" to="{ends[1]}" {size} {more}>{inner}</link>\n'


def tntp(*rows, above="", more=""):
    header = f"~\tinit_node\tterm_node\tcapacity\tlength\tfree_flow_time{more}"
    return {"a.tntp": "\n".join([above, "<END OF METADATA>", header, *rows])}


def graphml(*edges, directed=True, nodes=None):
    def data(values):
        return "".join(f'<data key="{key}">{value}</data>' for key, value in values.items())

    lines = [f'<node id="{node}">{data((nodes or {}).get(node, {}))}</node>' for node in "123"]
    lines += [f'<edge source="{ends[0]}" target="{ends[1]}">{data(values)}</edge>' for ends, values in edges]
    body = "\n".join(lines)
    return {"g.graphml": f'<graphml><graph edgedefault="{"un" * (not directed)}directed">{body}</graph></graphml>'}


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


@pytest.fixture
def solve(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(files, words="", rest=ONE_TO_THREE, path=None, **options):
        for name, content in files.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        path = path or next(iter(files)).split("/")[0]
        with flowdsl.connect(**options) as session:
            return session.run(f'step 1min\nload network from "{path}" {words}\n{rest}')

    return run


def code_in(fault):
    return [code for code in re.findall("`([^`]*)`", fault.hint) if "=" in code]


ROAD = "1,1,2,1,60,600,1", "2,2,3,1,60,600,1"
BYPASS = "1,1,3,2,60,600,1,road", "2,1,2,1,60,600,1,connector", "3,2,3,1,60,600,1,connector"
STREET = {"capacity": 10, "transit": 1}
DETOUR = link("24", 2), link("43", 1)
MOVEMENTS = "mvmt_id,node_id,ib_link_id,ob_link_id\n1,2,1,3\n"
WARNED = {
    "two-way flag": (gmns("1,1,2,1,60,600,1,", "2,3,2,1,60,600,1,0", more=",dir_flag"), "`dir_flag` is 0", 100),
    "flag beside directed": (
        gmns("1,2,1,1,60,600,1,1,0", "2,3,2,1,60,600,1,0,", "3,3,1,1,60,600,1,0,1", more=",dir_flag,directed"),
        "`dir_flag` is 0",
        100,
    ),
    "other column": (gmns("1,1,2,1,60,600,1,1", "2,3,2,1,60,600,1,0", more=",oneway"), "`oneway`", 100),
    "modes in a graph": (
        graphml(("13", {"capacity": 10, "transit": 2, "modes": "car"}), ("13", {**STREET, "modes": "walk"})),
        "`modes`",
        100,
    ),
    "centroid in a graph": (
        graphml(("13", {**STREET, "transit": 2}), ("12", STREET), ("23", STREET), nodes={"2": {"is_centroid": True}}),
        "centroid",
        100,
    ),
    "backward flag": (gmns("1,1,2,1,60,600,1,1", "2,3,2,1,60,600,1,-1", more=",dir_flag"), "`dir_flag` is -1", 100),
    "ids with a point": (gmns("1,1,2.0,1,60,600,1", "2,2,3.0,1,60,600,1", "3,3,4.0,1,60,600,1"), "two nodes", 100),
    "node_type": (gmns(*BYPASS, more=",kind", node="node_id,node_type\n1,\n2,Centroid\n3,\n"), "centroids", 100),
    "is_centroid": (gmns(*BYPASS, more=",kind", node="node_id,is_centroid\n1,1\n2,1\n3,0\n"), "centroids", 100),
    "zone_id": (gmns(*BYPASS, more=",kind", node="node_id,zone_id\n1,\n2,7\n3,0\n"), "centroids", 100),
    "zone's namesake": (gmns(*BYPASS, more=",kind", node="node_id,zone_id\n1,1\n2,2\n3,2\n"), "centroids", 100),
    "connectors": (gmns(*BYPASS, more=",facility_type"), "centroids", 100),
    "movements": (gmns(*ROAD, "3,2,4,2,60,600,1", "4,4,3,1,60,600,1", movement=MOVEMENTS), "movement.csv", 80),
    "two-way movements": (
        gmns(
            *(f"{row},0" for row in (*ROAD, "3,4,2,2,60,600,1", "4,4,3,1,60,600,1")),
            more=",directed",
            movement=MOVEMENTS,
        ),
        "movement.csv",
        80,
    ),
    "uses": (gmns("1,1,3,2,60,600,1,auto", '2,1,3,1,60,600,1,"WALK, BIKE"', more=",allowed_uses"), "no `car`", 100),
    "whole link": (gmns("1,1,3,2,60,6000,3"), "for one lane", 1000),
    "no lanes": (gmns("1,1,2,1,60,600,0", ROAD[1]), "0 `lanes`", 100),
    "daily GMNS": (gmns("1,1,3,2,60,28800,2"), "too large for an hour", 200),
    "placeholder GMNS": (gmns("1,1,3,2,60,99999,2"), "placeholder", 600),
    "no config": ({"net/link.csv": f"{HEAD}\n1,1,3,2000,60,600,1"}, "no config.csv", 100),
    "ban": (matsim(link("12", bans='{"car":[["23"]]}'), link("23"), *DETOUR), "disallowedNextLinks", 80),
    "no modes": (matsim(link("13", 2), link("12", more='modes=""'), link("23")), "no `car`", 100),
    "capperiod": (
        matsim(link("13", 2, 7200), link("12", more='modes="rail"'), link("23"), period="12:00:00"),
        "no `car`",
        100,
    ),
    "placeholder TNTP": (tntp("1 3 1 2 2"), "placeholder", 300),
    "daily TNTP": (tntp("1 3 14400 2 2"), "too large for an hour", 100),
    "no column of lanes": (tntp("1 3 300 2 2", above="~ Capacities are per lane"), "one lane", 100),
    "metres": (tntp("1 3 600 1800 120"), "metres", 100),
    "hours": (tntp("1 3 600 2 0.03"), "hours", 100),
    "undirected oneway": (
        graphml(
            ("13", {"oneway": True, "from": 3, "to": 1, **STREET}),
            ("21", {"oneway": False, "from": 2, "to": 1, **STREET}),
            ("23", {"oneway": True, "from": 2, "to": 3, **STREET}),
            directed=False,
        ),
        "undirected",
        100,
    ),
    "no way back": (
        graphml(("12", {"oneway": True, **STREET}), ("32", {"oneway": False, **STREET})),
        "no edge back",
        100,
    ),
    "capacity beside seconds": (graphml(("13", {"capacity": 600, "travel_time": 120})), "per step", 100),
}
REFUSED = {
    "empty length": (gmns("1,1,2,2,60,600,1", "2,2,3,,60,600,1"), 100),
    "NaN in two columns": (gmns("1,1,2,1,NaN,600,1", "2,2,3,NaN,60,600,1"), 100),
    "empty speed, in metres": ({"net/link.csv": f"{HEAD}\n1,1,2,1000,60,600,1\n2,2,3,800,,600,1"}, 100),
    "empty time, in seconds": (tntp("\t1\t2\t600\t2\t120", "\t2\t3\t600\t1\t"), 100),
    "empty lanes": (gmns("1,1,2,1,60,600,2", "2,2,3,1,60,600,"), 100),
    "no capacities, few lanes": (gmns("1,1,2,1,60,,2", "2,2,3,1,60,,"), 300),
    "one link twice": (gmns("1,1,3,2,60,300,1", "1,1,3,2,60,300,1"), 100),
    "no limit": (graphml(("12", STREET), ("23", {"transit": 1, "capacity": "nan"})), 100),
    "list": (graphml(("13", {"capacity": "['20', '10']", "transit": 2})), 100),
}
SOUND = {
    "one id both ways": gmns("7,1,3,2,60,600,1", "7,3,1,2,60,600,1"),
    "flag of the shape": gmns("1,1,3,2,60,600,1,1,-1", "2,3,1,2,60,600,1,1,0", more=",directed,dir_flag"),
    "centroids at the ends": gmns(*ROAD, node="node_id,node_type,capacity\n1,centroid,0\n2,,0\n3,centroid,0\n"),
    "every node a zone": gmns(*ROAD, node="node_id,zone_id\n1,1\n2,2\n3,3\n"),
    "footpaths alone": gmns("1,1,3,2,60,600,1,walk", more=",allowed_uses"),
    "all turns": gmns(*ROAD, movement="node_id,ib_link_id,ob_link_id\n2,1.0,2\n"),
    "ban for buses": matsim(link("12", bans='{"bus":[["23"]]}'), link("23", more='modes="bus,car"')),
    "per lane": tntp("1 3 200 2 2 3", above="<ORIGINAL HEADER>~\tcapacity (per lane)\tlanes", more="\tlanes"),
    "per lane and hour": tntp("1 3 200 2 2 3", above="<CAPACITY UNITS> veh/h/lane", more="\tlanes"),
    "total": tntp("1 3 600 2 2 3", above="<ORIGINAL HEADER>~ total capacity length (km) lanes", more="\tlanes"),
    "per day": tntp("1 3 14400 2 2", above="<ORIGINAL HEADER>~\tCapacity (veh/day)\tLength"),
    "both edges of a street": graphml(*((ends, {"oneway": False, **STREET}) for ends in ("12", "21", "23", "32"))),
    "zip": {"n.zip": zipped(gmns(*ROAD) | {"__MACOSX/net/link.csv": ""})},
    "gzip": {f"{name}.gz": gzip.compress(text.encode()) for name, text in gmns(*ROAD).items()},
    "gzip in zip": {"n.zip": zipped({f"{name[4:]}.gz": gzip.compress(t.encode()) for name, t in gmns(*ROAD).items()})},
}


@pytest.mark.parametrize(("files", "words", "value"), WARNED.values(), ids=WARNED)
def test_a_warnings_code_gives_the_right_answer_and_settles_it(solve, files, words, value):
    before = solve(files)
    [warning] = [each for each in before.warnings if words in str(each)][:1]
    after = solve(files, code_in(warning)[0])
    assert before["most"].value != after["most"].value == value
    assert not after.warnings


@pytest.mark.parametrize(("files", "value"), REFUSED.values(), ids=REFUSED)
def test_an_errors_code_gives_the_right_answer(solve, files, value):
    with pytest.raises(flowdsl.ModelError) as caught:
        solve(files)
    after = solve(files, code_in(caught.value.diagnostics[0])[0])
    assert after["most"].value == value and not after.warnings


@pytest.mark.parametrize("files", SOUND.values(), ids=SOUND)
def test_a_sound_file_gets_no_warning(solve, files):
    run = solve(files)
    assert run["most"].value == 100 and not run.warnings


def test_the_file_that_is_named_is_read(solve):
    files = gmns("1,1,3,2,60,600,1") | {f"net/{name}.csv": f"{HEAD}\n1,1,3,2,60,600,3" for name in ("links", "new")}
    values = [solve(files, path=path)["most"].value for path in ("net", "net/link.csv", "net/links.csv", "net/new.csv")]
    assert values == [100, 100, 300, 300]


def test_a_zip_file_is_whole_bounded_and_holds_one_network(solve):
    with pytest.raises(flowdsl.ModelError, match="cannot be unpacked"):
        solve({"n.zip": zipped(gmns(*ROAD))[:-30]})
    with pytest.raises(flowdsl.ModelError, match="unpacks to more than 50"):
        solve({"n.zip": zipped(gmns(*ROAD))}, limits={"unpacked_size": 50})
    with pytest.raises(flowdsl.ModelError, match="several networks"):
        solve({"n.zip": zipped({"a/link.csv": "", "b/link.csv": ""})})


def test_a_doubt_can_be_settled_in_other_words(solve):
    files = WARNED["connectors"][0]
    assert not solve(files, rest=f"node 2 through=false; {ONE_TO_THREE}").warnings
    assert solve(files, "through=true")["most"].value == 200
    assert not solve(WARNED["uses"][0], "where link_id != 2").warnings
    kept = solve(WARNED["ban"][0], "turns=false")
    assert kept["most"].value == 100 and not kept.warnings


def test_through_reaches_nodes_that_only_links_name(solve):
    files = tntp("1 3 600 2 2", "1 2 600 1 1", "2 3 600 1 1")
    assert solve(files, "through=node > 2")["most"].value == 100


def test_a_split_junction_keeps_its_terminals(solve):
    files = WARNED["ban"][0]
    assert solve(files, "turns=true", "source 1; sink 2; most = max_flow T=10")["most"].value == 100
    assert solve(files, "turns=true through=true", "source 2; sink 3; most = max_flow T=1")["most"].value == 10


def test_a_ban_of_several_turns_stays_a_warning(solve):
    files = matsim(link("12", bans='{"car":[["24","43"]]}'), *DETOUR)
    assert "cannot be applied" in solve(files, "turns=true").warnings[0].message


def test_networkx_weights_and_demands(solve):
    edges = ("13", {"capacity": 9, "weight": 10}), *((ends, {"capacity": 3, "weight": 1}) for ends in ("12", "23"))
    files = graphml(*edges, nodes={"1": {"demand": -4}, "2": {"demand": 0}, "3": {"demand": 4}})
    words = [code_in(warning)[0] for warning in solve(files, "transit=0", "").warnings]
    run = solve(files, " ".join(["transit=0", *words]), "plan = min_cost T=0")
    assert run["plan"].cost == 16 and not run.warnings


@pytest.mark.parametrize(
    ("data", "words", "part", "value"),
    [
        ({"name": "['River Road', 'Mill Lane']"}, "capacity=0 if {} else 10", 'name == "River Road"', 0),
        ({"osmid": 5, "oneway": False, "lanes": 2}, "capacity={} * 600/h", "lanes", 100),
        ({"lanes": ""}, "capacity=10 + {}", "lanes", 100),
    ],
)
def test_a_hint_mends_a_part_of_an_expression(solve, data, words, part, value):
    files = graphml(("13", {"transit": 2, **data}), ("31", {"transit": 2, **data}))
    try:
        [fault] = solve(files, words.format(part)).warnings
    except flowdsl.ModelError as error:
        [fault] = error.diagnostics
    after = solve(files, words.format(code_in(fault)[0]))
    assert after["most"].value == value and not after.warnings
