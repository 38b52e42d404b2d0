"""Turns any buffer into bytes, which no other thread can change while the GIL is released.

A read-only view is no such promise, since its owner may still write. So all but `bytes` itself is copied.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

# Streams copy a large buffer in pieces of this size, which stay in the cache.
PIECE_SIZE = 1 << 20

_FIELD_NAME = re.compile(":[^:]*:")


def view_of(data: ReadableBuffer) -> memoryview:
    """A view of `data`, which must hold values and not references to objects."""
    view = memoryview(data)
    if "O" in _FIELD_NAME.sub("", view.format):
        view.release()
        raise TypeError("an array of objects holds only their addresses")
    return view


def snapshot(data: ReadableBuffer) -> bytes:
    """The bytes of `data`, in C order."""
    if type(data) is bytes:
        return data
    with view_of(data) as view:
        return view.tobytes()


def pieces(view: memoryview, size: int = PIECE_SIZE) -> Iterator[bytes]:
    """The same bytes, with no second copy of the whole if it is contiguous."""
    if view.nbytes <= size or not view.c_contiguous:
        yield view.tobytes()
        return
    with view.cast("B") as flat:
        for start in range(0, len(flat), size):
            yield flat[start : start + size].tobytes()


def head(data: ReadableBuffer, size: int) -> bytes:
    """At most the first `size` bytes of `data`."""
    with view_of(data) as view:
        return next(pieces(view, size))[:size]
