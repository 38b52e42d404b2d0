"""Entropy coding of arrays on SIMD lanes, with no frame, no filter and no LZ.

There is no checksum, so some damage decodes to wrong bytes. `Options(entropy=...)` does the same coding in a frame.

>>> from recip import entropy
>>> entropy.decode(entropy.encode(b"abracadabra"))
b'abracadabra'
>>> table = entropy.Table([15, 69, 15])
>>> list(table.decode(table.encode(bytes([1, 1, 0, 2])), 4))
[1, 1, 0, 2]
"""

from __future__ import annotations

import operator
from collections.abc import Iterable
from typing import TYPE_CHECKING, Self, SupportsIndex

from . import _native
from ._buffers import snapshot, view_of
from ._options import Model, output_limit

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

__all__ = ["Model", "Table", "decode", "decoded_size", "encode"]

_ALPHABET_SIZE = 256


def encode(data: ReadableBuffer, model: Model = "static") -> bytes:
    """Codes the bytes of `data` as a blob that holds its own length and tables.

    "static" is fastest. "context" and "adaptive" can model each byte of an item apart, so they suit wider items.
    """
    return _native.encode_blob(snapshot(data), model)


def decode(blob: ReadableBuffer, max_output: int | None = None) -> bytes:
    """Decodes a blob of at most `max_output` bytes. The default limit is that of `recip.decompress`."""
    blob = snapshot(blob)
    return _native.decode_blob(blob, output_limit(max_output, len(blob)))


def decoded_size(blob: ReadableBuffer) -> int:
    """The number of bytes that a blob claims to hold."""
    return _native.decoded_len(snapshot(blob))


class Table:
    """Probabilities that both sides know, so that the output holds only symbols. It pickles as its counts.

    `counts[s]` is for the symbol `s`, of at most 256, as `numpy.bincount` gives them.
    """

    def __init__(self, counts: Iterable[SupportsIndex]) -> None:
        self.__setstate__(([_integers(counts)], False))

    @classmethod
    def from_context_counts(cls, counts: Iterable[Iterable[SupportsIndex]]) -> Self:
        """A table for symbols in at most 256 contexts. `counts[c][s]` is for the symbol `s` in the context `c`."""
        table = cls.__new__(cls)
        table.__setstate__(([_integers(row) for row in counts], True))
        return table

    def encode(self, symbols: ReadableBuffer, contexts: ReadableBuffer | None = None) -> bytes:
        """Codes an array of one-byte symbols, each in its own of `contexts` if those are given.

        A symbol whose count is zero may raise ValueError, since it need not have a probability.
        """
        return self._table.encode(_symbols(symbols), None if contexts is None else _symbols(contexts))

    def decode(self, data: ReadableBuffer, count: int, contexts: ReadableBuffer | None = None) -> bytes:
        """Decodes the `count` symbols that `data` was made of, in the same `contexts`."""
        return self._table.decode(snapshot(data), count, None if contexts is None else _symbols(contexts))

    def __getstate__(self) -> tuple[list[list[int]], bool]:
        return self._state

    def __setstate__(self, state: tuple[list[list[int]], bool]) -> None:
        self._state = rows, has_contexts = state
        if has_contexts:
            self._table = _native.Table.from_context_counts([row + [0] * (_ALPHABET_SIZE - len(row)) for row in rows])
        else:
            self._table = _native.Table.from_counts(rows[0])


def _integers(counts: Iterable[SupportsIndex]) -> list[int]:
    return [operator.index(count) for count in counts]


def _symbols(array: ReadableBuffer) -> bytes:
    with view_of(array) as view:
        if view.itemsize != 1:
            raise TypeError(f"symbols and contexts take one byte each, not {view.itemsize}")
    return snapshot(array)
