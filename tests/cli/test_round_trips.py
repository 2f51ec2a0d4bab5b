"""Every export that can be loaded gives the same model and answers, or a warning that names what it left out."""

import json
import re
from fractions import Fraction
from itertools import count
from pathlib import Path
from random import Random

import networkx as nx
import pytest

import flowdsl
from flowdsl.cli import main

PARTS = ("nodes", "arcs", "sources", "sinks")
SEEDS = range(12)


def random_model(seed):
    """Its settings, and the rest. The seeds take turns at the kinds of model."""
    random, labels = Random(seed), count()
    kind = ("plain", "profiles", "congestion", "continuous", "commodities", "profiles")[seed % 6]
    names = ["s", '"ö <&>"', '"007"', "z"]

    def some(**choices):
        return " ".join(f"{name}={random.choice(values)}" for name, values in choices.items() if random.random() < 0.4)

    def arc(tail, head):
        capacity = random.choice(["2", "1/3", "0.1", "7/2"] + ["{0: 5, 3: 1/7}", "{0: 0, 2: 4}"] * (kind == "profiles"))
        special = {"profiles": ["{0: 1, 2: 2}"], "congestion": ["inflow{1/3: 1, 4: 2}"], "continuous": ["2/3"]}
        transit = random.choice(["1", "2", *special.get(kind, []) * 2])
        label = f"road{next(labels)}: " * random.randint(0, 1)
        windows = some(release=[1], deadline=[5]) * (kind in ("plain", "profiles"))
        ends = f"{tail} {random.choice(['->', '->', '<->'])} {head}"
        return f"arc {label}{ends} capacity={capacity} transit={transit} {windows} {some(cost=['1/3', 2])}"

    lines = [
        arc(*pair) for pair in [*zip(names, names[1:], strict=False), *(random.sample(names, 2) for _ in range(4))]
    ]
    if kind == "commodities":
        lines += ["commodity a { source s supply=4/3; sink z }", 'commodity b { source "007"; sink z limit=2 }']
    elif kind in ("congestion", "continuous"):
        lines += ["source s", "sink z"]
    else:
        capacities = ["2/3"] + ["{0: 1, 4: inf}"] * (kind == "profiles")
        lines += [
            f"node {name} {some(capacity=capacities, storage=[0, '1/3'], through=['false'], x=[0.1])}" for name in names
        ]
        lines += [f"source s {some(supply=[5, '22/7'])}", f"sink z {some(demand=[9], deadline=[6])}"]
        lines += [f"source late: {random.choice(names[:3])} limit=1/3 {some(release=[2], rate=['1/9'])}"]
    settings = random.choice(["", "step 10s\n", "step 1s / 3\n"]) + "time continuous\n" * (kind == "continuous")
    return settings, "\n".join(lines)


def described(*texts, graph=None):
    """The model, in an order that does not depend on its text, its answer, and the warnings of loading it."""
    with flowdsl.connect() as session:
        run = session.run(*texts) if graph is None else session.load_networkx(graph)
        network = session.network()
        rows = [*network.nodes(), *network.arcs(), *network.terminals("source"), *network.terminals("sink")]
        return sorted(map(repr, rows)), round(float(session.query("max_flow T=6").value), 5), run.warnings


@pytest.fixture
def export(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def write(text, *arguments):
        Path("m.flow").write_text(text, encoding="utf-8")
        with pytest.raises(SystemExit) as ended:
            main(["export", "m.flow", "-o", *arguments])
        return ended.value.code, capsys.readouterr().err

    return write


@pytest.mark.parametrize("seed", SEEDS)
def test_graphs_hold_the_whole_model(export, seed):
    settings, text = random_model(seed)
    expected = described(settings + text)
    assert export(settings + text, "m.graphml")[0] == 0
    assert described(f'{settings}load network from "m.graphml"') == expected
    assert described(graph=nx.read_graphml("m.graphml")) == expected
    with flowdsl.connect() as session:
        session.run(settings + text)
        whole, plain = session.to_networkx(), session.to_networkx(plain=True)
    assert described(graph=whole) == expected
    nx.write_graphml(plain, "plain.graphml"), nx.write_gml(plain, "plain.gml"), nx.write_gexf(plain, "plain.gexf")
    through_json = nx.node_link_graph(json.loads(json.dumps(nx.node_link_data(plain, edges="edges"))), edges="edges")
    assert described(graph=through_json)[1] == expected[1]
    assert described(f'{settings}load network from "plain.graphml"')[1] == expected[1]


@pytest.mark.parametrize("seed", SEEDS)
def test_tables_hold_it_or_name_what_they_left_out(export, seed):
    settings, text = random_model(seed)
    layout = ("csv", "json", "parquet")[(seed + seed // 6) % 3]
    said = "".join(export(settings + text, f"{part}.{layout}", "--view", part)[1] for part in PARTS)
    losses = {"profile": r"=\{", "congestion": "inflow", "one label": r": \S+( <&>\")? <->"}
    lost = {word for word, pattern in losses.items() if re.search(pattern, text)}
    assert {word for word in losses if word in said} == lost
    assert ("holds no settings" in said) == bool(settings)
    before, after = described(settings + text), described(settings, *(f'load {p} from "{p}.{layout}"' for p in PARTS))
    assert lost or after[0] == before[0]
    assert lost - {"one label"} or after[1] == before[1]


@pytest.mark.parametrize("seed", SEEDS)
def test_dimacs_gives_the_same_flow_or_is_refused(export, seed):
    settings, text = random_model(seed)
    code, said = export(settings + text, "m.max", "-T", "6")
    if code:
        assert re.search("congestion|continuous|commodities", said)[0][:7] in (settings + text).replace(
            "inflow", "congestion"
        )
        return
    with flowdsl.connect() as session:
        words = [warning.hint.split("`")[1] for warning in session.run('load network from "m.max" transit=0').warnings]
    with flowdsl.connect() as session:
        run = session.run(f'load network from "m.max" transit=0 {" ".join(words)}; most = max_flow T=0')
    with flowdsl.connect() as session:
        assert run["most"].value == session.run(settings + text, "most = max_flow T=6")["most"].value
    assert not run.warnings


TIMED = """arc s -> z capacity={0: 1800/h, 4min: 600/h} transit=2min release=1min deadline=20min
node s capacity=1200/h
source s limit=500 rate=900/h release=2min
sink z deadline=15min"""


@pytest.mark.parametrize("step", ["5s", "1min"])
@pytest.mark.parametrize(
    "text", [TIMED, "arc s -> z capacity=1/s transit=inflow{1/min: 1min, 1/s: 2min}; source s; sink z"]
)
def test_another_step_rescales(export, text, step):
    export(f"step 10s\n{text}", "m.graphml")
    assert described(f'step {step}; load network from "m.graphml"') == described(f"step {step}\n{text}")


def test_the_models_own_terminals_replace_the_files(export):
    export("arc s -> z capacity=9 transit=0; source s supply=5; sink z", "m.graphml")
    load = 'load network from "m.graphml"'
    assert described(f"{load}; source s supply=2")[1] == described("source s supply=2", load)[1] == 2
    assert described(load, "source s supply=2")[1] == 2
    assert described(f"{load} terminals=true; source s supply=2")[1] == 7
    assert described(f"{load} terminals=false", "source s supply=2; sink z")[1] == 2


def test_what_would_change_the_meaning_is_said(export):
    export("time continuous; step 10s; arc s -> z capacity={0: 1/3, 2: 0} transit=1; source s; sink z", "m.graphml")
    load = 'load network from "m.graphml"'
    assert "add the line `time continuous`" in described(load)[2][0].hint
    assert "first value" in described(f"time continuous; {load} capacity=2 * capacity")[2][0].message
    assert "steps of 10 s" in described(f"time continuous; step 1s; {load} transit=transit + 1")[2][0].message
    Path("m.graphml").write_text(Path("m.graphml").read_text().replace(str(1 / 3), "4"))
    with pytest.raises(flowdsl.ModelError, match="`capacity` is 4, but `capacity_profile`"):
        described(load)
    assert "drops the spaces" in export('arc " a" -> a capacity=1 transit=1', "m.graphml")[1]


def test_networkx_solves_a_plain_graph_as_flowdsl_does():
    with flowdsl.connect() as session:
        session.run(
            "arc s -> z capacity=2 transit=0 cost=1; arc s -> z capacity=1/2 transit=0 cost=3",
            "arc s -> a capacity=inf transit=0 cost=4; arc a -> z capacity=9 transit=0",
            "source s supply=3; source s supply=1; sink z demand=4",
        )
        plan = session.query("min_cost T=0")
        graph = session.to_networkx(plan, plain=True)
    assert nx.min_cost_flow_cost(graph) == plan.cost == Fraction(19, 2)
    assert nx.maximum_flow_value(graph, "s", "z") == 11.5
    assert graph.in_degree("z", weight="flow") == 4
