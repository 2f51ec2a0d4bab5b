"""A reduction refuses the columns that it was not taught, since it would drop them or get them wrong."""

from __future__ import annotations

from collections.abc import Collection

from flowdsl.model import Model, refusal
from flowdsl.transforms.columns import unhonoured


def require_honoured(model: Model, honours: Collection[str], reduction: str) -> None:
    for column in unhonoured(model, honours).values():
        raise refusal(f"{reduction} cannot take {column}", "leave that out of the model")
