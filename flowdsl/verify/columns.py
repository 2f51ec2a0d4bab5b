"""The columns of a model that the checks honour. They are written out, so that a new attribute is in none.

Once a query's check honours a new attribute, add its column to that query's row in `checks.py`, not to these sets.
"""

from __future__ import annotations

from collections.abc import Collection

from flowdsl.model import Model
from flowdsl.transforms.columns import unhonoured
from flowdsl.verify.faults import require

STATIC = frozenset(
    {"arc.capacity", "arc.transit", "arc.cost"}
    | {"node.capacity", "node.storage", "node.through"}
    | {"terminal.amount", "terminal.rate"}
)
TERMINAL_WINDOWS = frozenset({"terminal.release", "terminal.deadline"})
ARC_WINDOWS = frozenset({"arc.release", "arc.deadline"})
PROFILES = frozenset({"arc.capacity_profiles", "arc.transit_profiles", "node.capacity_profiles"})
CONGESTION = frozenset({"arc.congestion"})

EXPANDED = STATIC | TERMINAL_WINDOWS | ARC_WINDOWS | PROFILES
"""What the time expansion and the checks of a flow read."""
ABSTRACT = frozenset({"arc.capacity", "arc.transit", "node.storage", "terminal.amount", "terminal.deadline"})


def require_honoured(model: Model, honoured: Collection[str], what: str) -> None:
    overlooked = unhonoured(model, honoured)
    require(not overlooked, f"there is no check for {what} with {' or '.join(overlooked.values())}")
