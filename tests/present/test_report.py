import json
import re
import time
from pathlib import Path

import numpy as np
import pytest

from flowdsl import connect
from flowdsl.cli.entry import execute
from flowdsl.present.scene import motion
from flowdsl.present.text.summary import explain
from flowdsl.runtime import Solved
from flowdsl.runtime.session import Session
from tests.support.browser import start_chromium

EXAMPLES = Path(__file__).parents[2] / "examples"
MARKUP = "</script><img src=x onerror=alert(1)><!--$data"
PLANNING = ("jams = bottlenecks", "soon = bottlenecks T=15", "exits = assign_exits method=earliest_arrival")
LINE = "arc door: a -> b capacity=2 transit=3\narc b -> c capacity=5 transit=1\nsink c\n"


def write_report(folder, model, *options):
    if isinstance(model, str):
        (folder / "model.flow").write_text(model)
        model = folder / "model.flow"
    assert execute(["report", str(model), "-o", str(folder / "report.html"), *options]) == 0
    return folder / "report.html"


def content_of(page):
    return json.loads(re.search(r'type="application/json">(.*?)</script>', page.read_text())[1])


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with start_chromium(tmp_path_factory.mktemp("profile")) as driver:
        yield driver


def wait_for(browser, condition):
    deadline = time.monotonic() + 30
    while not browser.execute_script(f"return {condition}"):
        assert time.monotonic() < deadline, browser.get_log("browser")
        time.sleep(0.02)


def visit(browser, page):
    browser.get(page.as_uri())
    wait_for(browser, "'shown' in document.body.dataset")


def picture(browser):
    return browser.execute_async_script("requestAnimationFrame(() => arguments[0](byId('map').toDataURL()))")


def test_everyone_is_somewhere_at_every_step():
    with connect() as session:
        session.run_file(EXAMPLES / "school.flow")
        solved = session.solved("plan")
    times = motion.frame_times(solved, 100)
    places = sum(
        part(solved, times).sum(axis=1) for part in (motion.source_queues, motion.node_queues, motion.arc_load)
    )
    assert np.allclose(places + [solved.result.arrived(int(step)) for step in times], 263)


@pytest.mark.parametrize("example", ["school", "analyses", "freight_budget", "rail_tickets"])
def test_a_stored_result_is_explained_as_when_it_was_solved(example):
    events = []
    with Session(listener=events.append) as session:
        session.run_file(EXAMPLES / f"{example}.flow", then=PLANNING if example == "school" else ())
        fresh = [event for event in events if isinstance(event, Solved) and not event.in_sweep]
        assert fresh
        assert [explain(session.solved(solved.result.name)) for solved in fresh] == list(map(explain, fresh))


def test_widening_together_is_explained_from_the_database():
    events = []
    with Session(listener=events.append) as session:
        session.run(LINE.replace("capacity=5", "capacity=2") + "source a supply=20\njams = bottlenecks")
        [fresh] = [event for event in events if isinstance(event, Solved)]
        assert fresh.result.tables["tight_cuts"]
        assert explain(session.solved("jams")) == explain(fresh)


def test_a_formula_is_given_in_pieces(tmp_path):
    [view] = content_of(write_report(tmp_path, LINE + "source a\nformula"))["views"]
    assert len(view["lines"]) == 2 and "T" in view["lines"][1]


def test_a_database_gives_the_same_report(tmp_path):
    assert execute(["run", str(EXAMPLES / "school.flow"), "--db", str(tmp_path / "school.duckdb")]) == 0
    from_model = write_report(tmp_path, EXAMPLES / "school.flow").read_text()
    assert write_report(tmp_path, tmp_path / "school.duckdb").read_text() == from_model


def test_a_sweep_is_a_table(tmp_path):
    model = LINE + "source a\nfor t in 1..12 { run[t] = max_flow T=t }"
    content = content_of(write_report(tmp_path, model))
    assert len(content["comparison"]["rows"]) == 12
    assert [view["name"] for view in content["views"]] == ["run[1]", "run[12]"]
    [view] = content_of(write_report(tmp_path, model, "--result", "run[7]"))["views"]
    assert (view["curves"][0]["amount"][-1], view["marks"][0]["name"]) == (8, "door")


def test_the_slider_and_the_play_button_change_the_picture(browser, tmp_path):
    visit(browser, write_report(tmp_path, LINE + "source a supply=10\nearliest_arrival"))
    slider, pictures = browser.find_element("id", "slider"), {picture(browser)}
    slider.send_keys("\ue011", "\ue014" * 4)  # Home, then right
    assert browser.find_element("id", "now").text == "step 4"
    assert [count.text for count in browser.find_elements("css selector", "#counts b")] == ["0", "8", "0", "2"]
    pictures.add(picture(browser))
    browser.find_element("id", "play").click()
    wait_for(browser, "byId('slider').value > 4")
    assert len(pictures | {picture(browser)}) == 3
    assert browser.execute_script("return performance.getEntriesByType('resource')") == []
    assert browser.get_log("browser") == []


def write_town(folder):
    """Mill Road bends 111 m to the north. The file's folder is in the notes of the run."""
    (folder := folder / "My Town").mkdir()
    (folder / "roads.csv").write_text(
        "tail,head,cars,name,geometry\n"
        '1,2,1200,Mill Road,"LINESTRING (26.904 60, 26.902 60.001, 26.9 60)"\n'
        f'2,3,9000,{MARKUP},"LINESTRING (26.904 60, 26.906 60)"\n'
    )
    model = f"""
        model town title="Old {MARKUP}" counts="cars"
        step 30s
        node 1 x=26.9 y=60; node 2 x=26.904 y=60; node 3 x=26.906 y=60
        load arcs from {json.dumps(str(folder / "roads.csv"))} capacity=cars/h transit=1min
        source 1 supply=160; sink 3
        plan = earliest_arrival; jams = bottlenecks
    """
    return write_report(folder, model)


def test_a_town_opens_whole_with_its_streets_by_name_and_shape(browser, tmp_path):
    visit(browser, page := write_town(tmp_path))
    text = browser.execute_script("return document.body.innerText")
    assert f"Old {MARKUP}" in text and "All 160 cars arrive within 9 min 30 s" in text
    assert "Mill Road\nwidening it from 1,200 to 2,400 cars/h saves 4 min" in text
    assert "from roads.csv" in text and "My Town" not in page.read_text() and "chematic" not in text
    assert browser.find_element("id", "whole").get_attribute("aria-pressed") == "true"
    picture(browser)
    tooltip, bend, bar = browser.execute_script("""
        const { painter, camera } = report.map;
        const [x, y] = painter.along(0, 0.5);
        return [painter.describe(x, y, null), painter.y[0] - y, scaleBar(painter.network.metres, camera)];
    """)
    assert tooltip[0].startswith("Mill Road") and "Capacity: 1,200 cars/h" in tooltip and "In all: 160 cars" in tooltip
    assert bend / bar["pixels"] * float(bar["text"].removesuffix(" m")) == pytest.approx(111.3, rel=0.01)
    assert browser.find_elements("tag name", "img") == []
    assert browser.get_log("browser") == []


def test_an_invented_layout_is_marked_and_has_no_scale(browser, tmp_path):
    visit(browser, page := write_report(tmp_path, LINE))
    assert "Schematic" in browser.find_element("id", "schematic").text
    assert content_of(page)["networks"][0]["metres"] is None


def test_the_warning_of_a_query_is_among_the_assumptions(tmp_path):
    model = LINE + "source a\nsnapshot arc=door time=9 T=5"
    with connect() as session:
        [warning] = session.run(model).warnings
    [assumption] = content_of(write_report(tmp_path, model))["assumptions"]
    assert warning.message[1:] in assumption and warning.hint not in assumption


def test_names_stay_text(browser, tmp_path):
    model = f'arc "{MARKUP}": a -> "{MARKUP}!" capacity=1 transit=1\nsource a\nsink "{MARKUP}!"\nmax_flow T=3'
    visit(browser, write_report(tmp_path, model))
    assert MARKUP in browser.find_element("id", "marks").text
    assert browser.find_elements("tag name", "img") == []
    assert browser.get_log("browser") == []


@pytest.mark.parametrize(
    "model",
    [
        *(EXAMPLES / f"{name}.flow" for name in ("analyses", "shelters", "yard_matching", "bridge_commodities")),
        EXAMPLES / "clinic.flow",
        LINE,
        LINE + "source a\nmax_flow T=1000000000000",
        "time continuous\n" + LINE + "source a\nmax_flow T=11/2",
    ],
    ids=lambda model: model.stem if isinstance(model, Path) else model.split("\n")[-1],
)
def test_every_kind_of_result_shows_without_an_error(browser, tmp_path, model):
    visit(browser, page := write_report(tmp_path, model))
    for place, view in enumerate(content_of(page)["views"]):
        browser.execute_script("byId('tabs').children[arguments[0]]?.click()", place)
        wait_for(browser, f"document.body.dataset.shown === {json.dumps(view.get('name', ''))}")
        browser.execute_script("document.querySelectorAll('.picks button').forEach((button) => button.click())")
        picture(browser)
        text = browser.execute_script("return document.body.innerText")
        assert view["sentences"][0].replace("`", "") in text
        assert not re.search("NaN|undefined", text)
    assert browser.get_log("browser") == []
