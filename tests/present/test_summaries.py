import pytest

import flowdsl
from flowdsl.present.text.summary import summarise
from flowdsl.present.text.words import Style
from flowdsl.runtime import Solved

DOOR = "arc door: hall -> out capacity=2 transit=1; sink out; "


def summary(text):
    events = []
    with flowdsl.Session(listener=events.append) as session:
        session.run(text)
    [solved] = [event for event in events if isinstance(event, Solved)]
    return summarise(solved, Style())


@pytest.mark.parametrize(
    ("text", "sentence"),
    [
        ("source hall; max_flow T=1000000000000", "At most 2,000,000,000,000 can arrive by step 1,000,000,000,000."),
        ("source hall; quickest_flow amount=7/2", "The earliest that 7/2 (3.5) can arrive is step 2."),
        ("source hall supply=9; earliest_arrival", "All 9 arrive by step 5"),
        ("source hall supply=9; earliest_arrival T=2", "That leaves 5 of the supply of 9 behind."),
        ("source hall supply=9; transshipment T=2", "Left behind: 5 of the 9 at hall cannot reach a sink by step 2."),
        ("source hall supply=9; transshipment T=2", "Held back by arc door (full at 4)."),
        ("source hall supply=9; transshipment T=0", "Left behind: 9 of the 9 at hall"),
        (
            "arc side: hall -> out capacity=1 transit=1; source hall; snapshot arc=door time=1 T=4 without door",
            "nothing enters `door` at step 1.",
        ),
        ("source hall limit=3; quickest_flow amount=5", "Only 3 of the 5 asked for can arrive"),
        (
            "arc out -> isle capacity=1 transit=1; source isle supply=3; source hall supply=1; earliest_arrival",
            "No open path leads from isle to a sink.",
        ),
        (
            "arc hall -> shop capacity=1 transit=1; source hall; sink shop demand=5; transshipment T=2",
            "Not served: 3 of the 5 demanded at shop",
        ),
    ],
)
def test_the_summary_answers_the_question(text, sentence):
    assert sentence in summary(DOOR + text)


def test_the_curve_rises_with_the_arrivals():
    lines = summary(DOOR + "source hall; max_flow T=4").splitlines()
    bars = [line.partition("│")[2] for line in lines if "│" in line]
    assert [bar.count("█") for bar in bars] == [9, 18, 27, 36]
    assert all(bar.endswith("█") for bar in bars)


def test_a_floating_point_answer_shows_no_fractions():
    text = summary(
        "arc a -> b capacity=1/3 transit=1; arc b -> c capacity=5 transit=1; transshipment T=7\n"
        "commodity post { source a supply=5; sink b }; commodity milk { source a supply=1; sink c }"
    )
    assert "post: 1.33333 of 5" in text and "(full at 2.33333)" in text
    assert "/3" not in text


def test_long_fractions_in_a_shortfall_are_shown_as_decimals():
    text = summary(
        "arc a -> m capacity=7 transit=1; arc b -> m capacity=11 transit=3; arc c -> m capacity=13 transit=2\n"
        "arc m -> z capacity=17 transit=1; source a supply=60001; source b supply=90011; source c supply=100003\n"
        "sink z; transshipment T=10007 method=submodular"
    )
    assert "Left behind: 79,923 of the 250,015" in text
    assert "In this plan that is about " in text and "/" not in text
