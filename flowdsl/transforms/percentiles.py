"""The band that holds nine tenths of the runs of a simulation."""

from __future__ import annotations

from collections.abc import Sequence


def band_ranks(count: int) -> tuple[int, int]:
    """Where the 5th and the 95th percentile stand among sorted values: at most 5% lie beyond either."""
    return count // 20, count - 1 - count // 20


def band(values: Sequence[int]) -> tuple[int, int]:
    ordered, (low, high) = sorted(values), band_ranks(len(values))
    return ordered[low], ordered[high]
