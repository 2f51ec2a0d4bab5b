from importlib.util import find_spec

import pytest

pytestmark = pytest.mark.skipif(not all(map(find_spec, ("sumo", "uxsim", "osmnx"))), reason="needs the `bench` extra")


@pytest.mark.parametrize(
    ("planned", "unplanned", "expected"),
    [
        ((50, 110), (50, 150), ["holds", "holds"]),
        ((50, 120), (50, 150), ["**missed**", "holds"]),
        ((49, 100), (50, 150), ["**missed**", "**missed**"]),
        ((50, 110), (50, 90), ["holds", "**missed**"]),
        ((50, 110), (40, 90), ["holds", "holds"]),
    ],
)
def test_a_bar_counts_who_never_arrives(planned, unplanned, expected):
    from benchmarks.traffic import Run, verdicts

    found = verdicts(Run(50, 100, 0, 0), [Run(*planned, 0, 0)], [Run(*unplanned, 0, 0)])
    assert [verdict.split(": ")[1] for verdict in found.values()] == expected
