"""Sets of steps, 64 to a word."""

from __future__ import annotations

from typing import Any

import numpy as np

from flowdsl.jit import highest_bit, inline, lowest_bit

ALLOCATES = False

BIT = np.array([1 << k for k in range(64)], dtype=np.uint64).view(np.int64)
UP_TO = np.array([(2 << k) - 1 for k in range(64)], dtype=np.uint64).view(np.int64)
FROM = ~UP_TO | BIT


@inline
def last_set(bits: Any, owner: int, earliest: int, latest: int) -> int:
    """The last step of `earliest..latest` whose bit is set, or -1."""
    earliest = max(earliest, 0)
    if latest < earliest:
        return -1
    index = latest >> 6
    word = bits[index, owner] & UP_TO[latest & 63]
    while word == 0:
        index -= 1
        if index < earliest >> 6:
            return -1
        word = bits[index, owner]
    step = (index << 6) + highest_bit(word)
    return step if step >= earliest else -1


@inline
def first_set(bits: Any, owner: int, earliest: int, latest: int) -> int:
    earliest = max(earliest, 0)
    if latest < earliest:
        return -1
    index = earliest >> 6
    word = bits[index, owner] & FROM[earliest & 63]
    while word == 0:
        index += 1
        if index > latest >> 6:
            return -1
        word = bits[index, owner]
    step = (index << 6) + lowest_bit(word)
    return step if step <= latest else -1


@inline
def run_end(bits: Any, owner: int, step: int) -> int:
    """The first step from `step` on whose bit is clear. There must be one."""
    index = step >> 6
    word = ~bits[index, owner] & FROM[step & 63]
    while word == 0:
        index += 1
        word = ~bits[index, owner]
    return (index << 6) + lowest_bit(word)


@inline
def run_start(bits: Any, owner: int, step: int) -> int:
    """The first step of the run of set bits that ends just before `step`."""
    if step == 0:
        return 0
    index = (step - 1) >> 6
    word = ~bits[index, owner] & UP_TO[(step - 1) & 63]
    while word == 0 and index > 0:
        index -= 1
        word = ~bits[index, owner]
    return (index << 6) + highest_bit(word) + 1 if word != 0 else 0


@inline
def set_bit(bits: Any, owner: int, step: int) -> None:
    bits[step >> 6, owner] |= BIT[step & 63]


@inline
def clear_bit(bits: Any, owner: int, step: int) -> None:
    bits[step >> 6, owner] &= ~BIT[step & 63]


@inline
def between(base: int, earliest: int, latest: int) -> Any:
    """The steps `earliest..latest`, as a word whose bit 0 is the step `base`."""
    low, high = max(earliest - base, 0), min(latest - base, 63)
    return FROM[low] & UP_TO[high] if low <= high else np.int64(0)


@inline
def window(bits: Any, owner: int, base: int) -> Any:
    """The 64 bits from step `base` on. Those outside the table are clear."""
    index, shift = base >> 6, base & 63
    word = np.int64(0)
    if 0 <= index < len(bits):
        word = (bits[index, owner] >> shift) & UP_TO[63 - shift]
    if shift and 0 <= index + 1 < len(bits):
        word |= bits[index + 1, owner] << (64 - shift)
    return word


@inline
def flip_window(bits: Any, owner: int, base: int, word: Any) -> None:
    """Flips the bits of `word`, counted from step `base`. They lie inside the table."""
    index, shift = base >> 6, base & 63
    if index >= 0:
        bits[index, owner] ^= word << shift
    if shift and index + 1 < len(bits):
        bits[index + 1, owner] ^= (word >> (64 - shift)) & UP_TO[shift - 1]
