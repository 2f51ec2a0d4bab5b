"""The refusal of work that would not fit in memory."""

from __future__ import annotations

from decimal import Decimal

from flowdsl.model import refusal


def check_memory(needed: int, horizon: int, memory_limit: int) -> None:
    if needed > memory_limit:
        raise refusal(
            f"expanding time up to T={horizon} needs at least {memory_size(needed)} of memory, "
            f"and the limit is {memory_size(memory_limit)}",
            "lower `T`, choose a longer `step`, or raise `--max-memory`",
        )


def memory_size(count: int) -> str:
    return f"{Decimal(count) / 2**30:,.1f} GB" if count >= 2**30 else f"{count / 2**20:,.1f} MB"
