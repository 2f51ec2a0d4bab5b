"""The one table of attributes.

A row is all that it takes for an attribute to be compiled, rescaled, stored, shown, exported and explained. No method,
check or export can overlook one: each lists the columns that it honours, and `transforms/columns.py` finds the others.
"""

from __future__ import annotations

from enum import Enum
from math import nan

from flowdsl.model.frozen import frozen
from flowdsl.model.numbers import INF, Number


class Measure(Enum):
    """What a value measures. That decides its units, its rounding, and how it changes with the length of a step."""

    DURATION = "time, rounded up"
    RELEASE = "point in time, rounded up"
    DEADLINE = "point in time, rounded down"
    RATE = "amount per step"
    AMOUNT = "amount"
    OBLIGATION = "finite amount"
    COST = "cost per unit"
    FLAG = "true or false"
    COORDINATE = "length"
    DELAYS = "list of two times"


@frozen(eq=False)
class Attribute:
    owner: str
    """The statement that takes it. Sources and sinks both take those of `terminal`."""
    name: str
    measure: Measure
    default: Number | None
    """None where it is required."""
    meaning: str
    takes_profile: bool = False
    stored_as: str = ""
    """The name of its column, where that is not its own."""

    def __post_init__(self) -> None:
        if self.owner in ("element", "edge") and self.name not in ("capacity", "transit", "delays"):
            raise ValueError(f"nothing would store or refuse `{self.name}`: an {self.owner} has fixed columns")

    @property
    def column(self) -> str:
        return self.stored_as or self.name

    @property
    def read_unasked(self) -> bool:
        """Whether a load takes it from a column of its name. No later attribute may: that would change old models."""
        return self.name in _READ_UNASKED.get(self.owner, "").split()

    @property
    def profile_column(self) -> str:
        return f"{self.column}_profiles"


_READ_UNASKED = {
    "arc": "capacity transit release deadline cost",
    "node": "capacity storage through x y",
    "source": "supply",
    "sink": "demand",
    "terminal": "limit release deadline rate",
}
_TRANSIT = "What enters at t arrives at t + transit. May be zero or negative."
_LEAVING = "The most that leaves in one step, over arcs and into sinks together."
_SUPPLY = "The most that it sends. The transshipment queries and `min_cost` must send all of it."
_DEMAND = "The most that it takes. The transshipment queries and `min_cost` must meet all of it."
_LIMIT = "An upper bound on the amount, and no obligation. In place of `supply` or `demand`."
_DELAYS = "Activated at t, it takes each of its two nodes at t plus that node's delay."

ATTRIBUTES = [
    Attribute("arc", "capacity", Measure.RATE, None, "The most that enters in one step.", takes_profile=True),
    Attribute("arc", "transit", Measure.DURATION, None, _TRANSIT, takes_profile=True),
    Attribute("arc", "release", Measure.RELEASE, 0, "The first step of entry."),
    Attribute("arc", "deadline", Measure.DEADLINE, INF, "The last step of arrival."),
    Attribute("arc", "cost", Measure.COST, 0, "Per unit of flow."),
    Attribute("node", "capacity", Measure.RATE, INF, _LEAVING, takes_profile=True),
    Attribute("node", "storage", Measure.AMOUNT, INF, "The most that waits from one step to the next."),
    Attribute("node", "through", Measure.FLAG, True, "If false, what came by an arc cannot leave by one."),
    Attribute("node", "x", Measure.COORDINATE, nan, "Where it is drawn, from west to east."),
    Attribute("node", "y", Measure.COORDINATE, nan, "Where it is drawn, from south to north."),
    Attribute("element", "capacity", Measure.RATE, None, "The most that enters in one step, over all paths."),
    Attribute("element", "transit", Measure.DURATION, None, "The steps it takes."),
    Attribute("edge", "delays", Measure.DELAYS, 0, _DELAYS),
    Attribute("source", "supply", Measure.OBLIGATION, INF, _SUPPLY, stored_as="amount"),
    Attribute("sink", "demand", Measure.OBLIGATION, INF, _DEMAND, stored_as="amount"),
    Attribute("terminal", "limit", Measure.AMOUNT, INF, _LIMIT, stored_as="amount"),
    Attribute("terminal", "release", Measure.RELEASE, 0, "The first step at which it is open."),
    Attribute("terminal", "deadline", Measure.DEADLINE, INF, "The last step at which it is open."),
    Attribute("terminal", "rate", Measure.RATE, INF, "The most in one step."),
]
"""New rows go last, as a view gains columns only at its end."""

_TERMINALS = ("terminal", "source", "sink")
STATEMENTS_WITH_ATTRIBUTES = ("arc", "node", "element", "edge", "source", "sink")


def attributes_of(owner: str) -> dict[str, Attribute]:
    """By name. Those of `arc`, `node` and `terminal` are the columns of a model, so each of these has its own."""
    if owner == "terminal":
        own = (each for each in ATTRIBUTES if each.owner in _TERMINALS and each.measure != Measure.OBLIGATION)
    else:
        own = (each for each in ATTRIBUTES if each.owner == owner or (each.owner == "terminal" and owner in _TERMINALS))
    return {attribute.name: attribute for attribute in own}
