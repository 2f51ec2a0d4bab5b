"""The capacities that the verifier works out on intervals equal those counted copy by copy."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flowdsl.model import INF, NestedCuts, single_places
from flowdsl.verify.certificates import nested_cuts
from flowdsl.verify.certificates.cuts import cross
from flowdsl.verify.flow.expansion import IntervalExpansion
from tests.support import reference
from tests.support.builders import arc, build, node, sink, source
from tests.support.strategies import horizons, mixed_models
from tests.verify.answers import counted_capacity, cut, split_places

generators = st.integers(0, 2**32).map(np.random.default_rng)


def random_labels(model, width, random):
    """Mostly such that no unlimited link is crossed, which would hide all others."""
    labels = random.integers(-1, width + 2, size=(4 * len(model.nodes), width))
    for v, (arrived, delivering, started, leaving) in enumerate(split_places(model)):
        if random.random() < 0.05:
            continue
        if model.nodes.storage[v] == INF:
            labels[[arrived, started]] = np.sort(labels[[arrived, started]])
        labels[started] = np.minimum(labels[started], labels[arrived])
        if model.nodes.capacity[v] == INF:
            labels[delivering], labels[leaving] = labels[arrived], labels[started]
    return labels


@given(mixed_models(), horizons, generators)
def test_a_cut_has_its_counted_capacity(model, horizon, random):
    for threshold in random.integers(0, horizon + 2, size=3):
        behind = random_labels(model, horizon + 3, random) <= threshold
        counted, start = random.random(len(model.terminals)) < 0.8, int(random.choice([0, 0, 2]))
        rows = [(place, int(step), int(step) + 1) for place, step in random.permutation(np.argwhere(behind))]
        sides = cut(model, 0, *rows, counted=counted, place=split_places(model), departing_from=start)
        crossing = cross(IntervalExpansion(model, int(random.integers(1, 15))), sides, horizon)
        assert crossing.capacity == counted_capacity(model, horizon, behind, counted, departing_from=start)
        assert crossing.links().capacity.sum() == crossing.capacity


@given(mixed_models(), generators)
def test_a_cut_for_all_time_is_the_limit_of_long_horizons(model, random):
    behind = random_labels(model, 5, random) <= random.integers(0, 6)
    rows = [(place, int(step), INF if step == 4 else int(step) + 1) for place, step in np.argwhere(behind)]
    sides = cut(model, INF, *rows, place=split_places(model))
    long, longer = (cross(IntervalExpansion(model, 1), sides, horizon).capacity for horizon in (10**3, 10**30))
    assert cross(IntervalExpansion(model, 1), sides, INF).capacity == (long if long == longer else INF)


@given(mixed_models(), horizons, generators)
def test_merging_places_never_beats_the_maximum(model, horizon, random):
    most = reference.max_flow(model, horizon)
    for _ in range(5):
        place = random.integers(0, 3, size=4 * len(model.nodes))[split_places(model)]
        rows = [(p, int(random.integers(-1, 2)), int(random.integers(0, horizon + 3))) for p in range(3)]
        assert cross(IntervalExpansion(model, 1), cut(model, 0, *rows, place=place), horizon).capacity >= most


@given(mixed_models(), st.integers(0, 6), st.booleans(), generators)
def test_nested_cuts_have_their_counted_capacities(model, horizon, backward, random):
    labels, everyone = random_labels(model, horizon + 1, random), [True] * len(model.terminals)
    expected = [
        counted_capacity(model, horizon, labels < k, everyone, departing_from=k)
        if backward
        else counted_capacity(model, horizon, labels <= k, everyone, arriving_by=k)
        for k in range(horizon + 1)
    ]
    cuts = NestedCuts(split_places(model), labels, backward)
    assert nested_cuts.capacities(model, cuts).tolist() == expected
    if not backward:
        assert (
            cross(IntervalExpansion(model, 1), nested_cuts.single_cut(model, cuts, horizon), horizon).capacity
            == expected[-1]
        )


@pytest.mark.parametrize(
    ("never", "dtype"), [(127, np.int8), (2**63 - 1, np.int64), (2**64 - 1, np.uint64), (10**30, object)]
)
@pytest.mark.parametrize("capacity", [3, 2**61, Fraction(10**30, 7)])
def test_labels_and_capacities_of_any_size_in_small_chunks(never, dtype, capacity, monkeypatch):
    monkeypatch.setattr(nested_cuts, "CHUNK", 8)
    model = build(*[arc("s", "z", capacity, 1)] * 3, source("s"), sink("z"))
    labels = np.array([[never] * 6, range(6)], dtype=dtype)
    found = nested_cuts.capacities(model, NestedCuts(single_places(2), labels))
    assert found.tolist() == [3 * capacity * step for step in range(6)]


def test_two_streams_in_one_place_share_their_storage():
    model = build(arc("s", "z", 1, 1), node("s", storage=2, through=False), source("s", release=9), sink("z"))
    assert cross(IntervalExpansion(model, 2), cut(model, 1, (0, 1, 2), (1, 0, 2)), 1).capacity == 2 + 1
