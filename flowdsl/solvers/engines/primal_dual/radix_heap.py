"""A queue of arcs by time. An arc's bucket is given by the highest digit in which its time differs from the clock."""

from typing import Any, NamedTuple

from flowdsl.jit import by_reference, highest_bit, inline

ALLOCATES = False
END, NOT_QUEUED = -1, -2
DIGIT_BITS = 8
DIGITS = 1 << DIGIT_BITS


@by_reference
class Queue(NamedTuple):
    front: Any
    back: Any
    after: Any
    """The next arc in the same bucket, or END, or NOT_QUEUED."""


@inline
def push(queue: Queue, arc: int, due: int, clock: int) -> None:
    level = highest_bit((due ^ clock) | 1) // DIGIT_BITS
    bucket = level * DIGITS + ((due >> (level * DIGIT_BITS)) & (DIGITS - 1))
    if queue.front[bucket] == END:
        queue.front[bucket] = arc
    else:
        queue.after[queue.back[bucket]] = arc
    queue.back[bucket], queue.after[arc] = arc, END


@inline
def pop(queue: Queue, bucket: int) -> Any:
    arc = queue.front[bucket]
    if arc != END:
        queue.front[bucket], queue.after[arc] = queue.after[arc], NOT_QUEUED
    return arc


@inline
def next_bucket(queue: Queue, clock: int) -> tuple[int, int]:
    """The first bucket with arcs, and its earliest time. From DIGITS on, the caller must queue its arcs anew."""
    bucket = clock & (DIGITS - 1)
    while queue.front[bucket] == END:
        bucket += 1
    shift = bucket // DIGITS * DIGIT_BITS
    return bucket, ((clock >> shift >> DIGIT_BITS) * DIGITS + bucket % DIGITS) << shift
