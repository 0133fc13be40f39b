"""As much of FlatBuffers as Arrow's headers need.

References are relative and point forwards, so an object that is followed by its children can be put at any multiple
of 8.
"""

import struct
from collections.abc import Sequence
from typing import NamedTuple


class Object(NamedTuple):
    """Bytes, padded to a multiple of 8, and the place in them to which a reference points."""

    data: bytes
    entry: int


def _pad(data: bytes) -> bytes:
    return data + bytes(-len(data) % 8)


def _link(parent: bytes, entry: int, children: dict[int, Object]) -> Object:
    """Puts the children after the parent, and writes a reference to each at its place."""
    data = bytearray(_pad(parent))
    for place, child in children.items():
        struct.pack_into("<I", data, place, len(data) + child.entry - place)
        data += child.data
    return Object(bytes(data), entry)


def table(*fields: Object | int | None) -> Object:
    """The fields come in the schema's order. Each has a slot of 8 bytes, which suits a number of any width."""
    offsets = [0 if field is None else 8 * (k + 1) for k, field in enumerate(fields)]
    vtable = _pad(struct.pack(f"<{2 + len(fields)}H", 4 + 2 * len(fields), 8 + 8 * len(fields), *offsets))
    slots = [field if isinstance(field, int) else 0 for field in fields]
    children = {len(vtable) + offset: field for offset, field in zip(offsets, fields) if isinstance(field, Object)}
    return _link(vtable + struct.pack(f"<{1 + len(fields)}q", len(vtable), *slots), len(vtable), children)


def string(text: bytes) -> Object:
    return Object(_pad(struct.pack("<I", len(text)) + text + b"\0"), 0)


def tables(items: Sequence[Object]) -> Object:
    children = {4 * (k + 1): item for k, item in enumerate(items)}
    return _link(struct.pack("<I", len(items)) + bytes(4 * len(items)), 0, children)


def pairs(items: Sequence[tuple[int, int]]) -> Object:
    """A vector of structs that each hold two 64-bit integers."""
    return Object(struct.pack("<4xI", len(items)) + b"".join(struct.pack("<2q", *item) for item in items), 4)


def finish(root: Object) -> bytes:
    return _link(bytes(4), 0, {0: root}).data
