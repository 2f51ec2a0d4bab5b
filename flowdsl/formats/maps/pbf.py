"""Measures a PBF file before it is unpacked, from the sizes that its blocks declare and osmium holds them to."""

from __future__ import annotations

_BLOCK_SIZE, _RAW_SIZE = 3, 2
"""The numbers of these fields, in a block's header and in the block."""
_VARINT, _BYTES = 0, 2


def unpacked_size(data: bytes) -> int:
    """Raises ValueError or IndexError if the file is damaged."""
    view, at, total = memoryview(data), 0, 0
    while at < len(view):
        block = at + 4 + int.from_bytes(view[at : at + 4])
        at = block + _number(view[at + 4 : block], _BLOCK_SIZE)
        if at > len(view):
            raise ValueError("it ends in the middle of a block")
        total += max(at - block, _number(view[block:at], _RAW_SIZE))
    return total


def _number(message: memoryview, field: int) -> int:
    """A field of a protocol buffer, or 0."""
    at = found = 0
    while at < len(message):
        key, at = _varint(message, at)
        value, at = _varint(message, at)
        if key & 7 == _BYTES:
            at += value
        elif key & 7 != _VARINT:
            raise ValueError("a block is damaged")
        elif key >> 3 == field:
            found = value
    if not message:
        raise ValueError("a block is empty")
    return found


def _varint(message: memoryview, start: int) -> tuple[int, int]:
    value = 0
    for place in range(10):
        value |= (message[start + place] & 127) << 7 * place
        if message[start + place] < 128:
            return value, start + place + 1
    raise ValueError("a block is damaged")
