"""Each template of the standard library, against values worked out by hand."""

import re
from fractions import Fraction as F
from pathlib import Path

import pytest

import flowdsl
from flowdsl.compiler import compile_program
from flowdsl.model import INF, ModelError, Source
from flowdsl.resources import STDLIB

IMPORTS = "; ".join(f"import {path.stem}" for path in sorted(STDLIB.glob("*.flow"))) + "\n"


def model_of(text):
    return compile_program([Source("<test>", IMPORTS + text)]).model


def arcs_of(text, *columns):
    model = model_of(text)
    names, arcs = model.nodes.name, model.arcs
    ends = [f"{names[tail]}>{names[head]}" for tail, head in zip(arcs.tail, arcs.head, strict=True)]
    return list(zip(ends, *(getattr(arcs, column) for column in columns), strict=True))


def solved(text):
    with flowdsl.Session() as session:
        return session.run(IMPORTS + text)["plan"]


@pytest.mark.parametrize(
    ("call", "ends"),
    [
        ("chain(v, 3, 5, 2)", "v[1]>v[2] v[2]>v[3]"),
        ("chain(v, 2, 5, 2, both_ways=true)", "v[1]>v[2] v[2]>v[1]"),
        ("ring(v, 3, 5, 2)", "v[1]>v[2] v[2]>v[3] v[3]>v[1]"),
        ("ring(v, 3, 5, 2, true)", "v[1]>v[2] v[2]>v[3] v[3]>v[1] v[2]>v[1] v[3]>v[2] v[1]>v[3]"),
        ("grid(v, 2, 2, 5, 2)", "v[1,1]>v[1,2] v[1,1]>v[2,1] v[1,2]>v[2,2] v[2,1]>v[2,2]"),
        ("grid(v, 1, 2, 5, 2, both_ways=true)", "v[1,1]>v[1,2] v[1,2]>v[1,1]"),
        ("fan(s, v, 2, 5, 2)", "s>v[1] s>v[2]"),
        ("fan(s, v, 2, 5, 2, inward=true)", "v[1]>s v[2]>s"),
        ("fan(s, v, 1, 5, 2, both_ways=true)", "s>v[1] v[1]>s"),
        ("link(a, b, 5, 2)", "a>b b>a"),
    ],
)
def test_shapes(call, ends):
    assert sorted(arcs_of(call, "capacity", "transit")) == sorted((pair, 5, 2) for pair in ends.split())


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        ("corridor(a, b, 24m, 2m)", [("a>b", F("5.2"), 10), ("b>a", F("5.2"), 10)]),
        ("door(a, b, 1m)", [("a>b", F("2.6"), 0), ("b>a", F("2.6"), 0)]),
        ("stair(a, b, 8m, 1m)", [("a>b", F("2.2"), 4), ("b>a", F("1.76"), 5)]),
        ("room(a, b, 30, 19.2m, 14.4m)", [("a>b", F("2.34"), 5)]),
        ("road(a, b, 1km, 60km/h, lanes=3)", [("a>b", 3, 30), ("b>a", 3, 30)]),
        ("road(a, b, 1mi, 30mi/h, per_lane=900/h, one_way=true)", [("a>b", F(1, 2), 60)]),
        ("bow(a, b, [[1, 1], [3, 2], [6, 4]])", [("a>b", 1, 1), ("a>b", 2, 2), ("a>b", 3, 4)]),
        ("bow(a, b, [[1/s, 4s], [3/s, 1min]])", [("a>b", 2, 2), ("a>b", 4, 30)]),
        # 100 steps when empty; 1.15 times that at the capacity, and 1 + 0.15 * 16 times at twice the capacity.
        (
            "congested_road(a, b, 2km, 36km/h, levels=2, peak=2)",
            [("a>b", 1, 115), ("b>a", 1, 115), ("a>b", 1, 340), ("b>a", 1, 340)],
        ),
    ],
)
def test_capacities_and_transit_times_in_steps_of_two_seconds(call, expected):
    assert arcs_of(f"step 2s\n{call}", "capacity", "transit") == expected


@pytest.mark.parametrize(
    ("call", "window"),
    [
        ("corridor(a, b, 1m, 1m, deadline=1min)", (0, 30)),
        ("door(a, b, 1m, deadline=1min)", (0, 30)),
        ("stair(a, b, 1m, 1m, deadline=1min)", (0, 30)),
        ("road(a, b, 1m, 1m/s, release=10s)", (5, INF)),
    ],
)
def test_windows_hold_in_both_directions(call, window):
    assert arcs_of(f"step 2s\n{call}", "release", "deadline") == [("a>b", *window), ("b>a", *window)]


def test_a_storey_empties_through_its_ends():
    # From step 10: 5 s to a door and 10 s to the nearer end. A door passes its 13 people in 10 steps.
    storey = "storey(1, rooms=2, people=13, length=36m, width=2m, depth=6m, door=1m, release=10s)"
    plan = solved(f"step 1s\n{storey}\nsink hall[1, 0]; sink hall[1, 3]\nplan = earliest_arrival")
    assert (plan.value, plan.horizon, plan.arrived(24), plan.arrived(25)) == (26, 34, 0, F("2.6"))


@pytest.mark.parametrize(
    ("call", "rides"),
    [
        ("ride(a, b, 0, 3, 50)", [("a>b", 0, 3, 3)]),
        ("step 1min rounding=nearest; service(a, b, [70s, 5], 80s, 50)", [("a>b", 2, 1, 3), ("a>b", 5, 2, 7)]),
        ("step 1min; shuttle(a, b, 5min, 44min, 20min, 7min, 50)", [("a>b", 5, 7, 12), ("a>b", 25, 7, 32)]),
        ("shuttle(a, b, 0, 4, 4, 1, 50)", [("a>b", 0, 1, 1), ("a>b", 4, 1, 5)]),
        ("step 1min; line([a, b, c], [0, 90s, 3min], [10min], 50)", [("a>b", 10, 2, 12), ("b>c", 12, 1, 13)]),
    ],
)
def test_each_ride_is_open_for_one_step(call, rides):
    assert arcs_of(call, "release", "transit", "deadline", "capacity") == [(*ride, 50) for ride in rides]


@pytest.mark.parametrize(("release", "makespan"), [(0, 4), (3, 7)])
def test_jobs_are_shared_where_the_link_makes_it_worthwhile(release, makespan):
    # In four steps `a` runs 4 jobs, and `b` 2 in each of the last three.
    farm = f"processor(a); processor(b, speed=2); link(a, b, 5, 1); jobs(a, 10, release={release})"
    plan = solved(f"{farm}\nplan = quickest_transshipment")
    assert (plan.horizon, plan.received("done[a]"), plan.received("done[b]")) == (makespan, 4, 6)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("step 1s; corridor(a, b, length=12, width=2m)", "`12m`"),
        ("step 1s; road(a, b, 1km, 50)", "`transit` must be a time"),
        ("door(a, b, 1m)", "`step 10s`"),
        ("line([a, b, c], [0, 1], [0], 5)", "no item 3"),
        ("bow(a, b, [[3, 1], [2, 2]])", "cannot be negative"),
    ],
)
def test_a_wrong_argument_is_reported_once_at_the_call(text, words):
    with pytest.raises(ModelError) as caught:
        model_of(text)
    (error,) = caught.value.diagnostics
    assert (error.span.source.name, error.span.line) == ("<test>", 2)
    assert words in str(error)


def test_an_own_template_hides_the_librarys_but_not_from_the_library():
    own = "template ride(a) { arc a -> a capacity=1 transit=9 }"
    assert arcs_of(f"{own}\nride(x); service(a, b, [0], 2, 5)", "transit") == [("x>x", 9), ("a>b", 2)]


def test_the_manual_gives_every_signature():
    manual = (Path(__file__).parents[2] / "docs/reference/stdlib.md").read_text(encoding="utf-8")
    library = "".join(path.read_text(encoding="utf-8") for path in STDLIB.glob("*.flow"))
    signatures = {f"{name}({words.strip()})" for name, words in re.findall(r"^template (\w+)\(([^)]*)", library, re.M)}
    assert signatures == set(re.findall(r"^\| `(\w+\(.*?\))`", manual, re.M))
