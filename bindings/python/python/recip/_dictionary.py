"""Dictionaries, for many small assets and for patches."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from . import _native
from ._buffers import snapshot

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer


class RecipDict:
    """History that compressor and decompressor both hold. It is prepared once, and any threads may share it.

    `dict_content` is a trained dictionary, or any other bytes as plain content, as for the command's -D. With `is_raw`
    it is plain content however it starts, as for --patch-from.
    """

    def __init__(self, dict_content: ReadableBuffer, /, *, is_raw: bool = False) -> None:
        self._is_raw = bool(is_raw)
        self._prepared = _native.Dictionary(snapshot(dict_content), self._is_raw)

    @property
    def dict_content(self) -> bytes:
        """The bytes to store."""
        return self._prepared.content()

    @property
    def dict_id(self) -> int:
        """The hash by which frames name this dictionary."""
        return self._prepared.id()

    def __len__(self) -> int:
        return self._prepared.size()

    def __repr__(self) -> str:
        return f"<RecipDict {self.dict_id:08x} of {len(self)} bytes>"

    def __getstate__(self) -> tuple[bytes, bool]:
        return self.dict_content, self._is_raw

    def __setstate__(self, state: tuple[bytes, bool]) -> None:
        RecipDict.__init__(self, state[0], is_raw=state[1])


def train_dict(
    samples: Iterable[ReadableBuffer],
    dict_size: int = _native.DEFAULT_DICTIONARY_LEN,
    level: int = _native.DEFAULT_LEVEL,
) -> RecipDict:
    """Trains a dictionary of at most `dict_size` bytes, for assets like `samples` that will be compressed at `level`.

    It needs 8 samples. It does well with some hundreds, and ten times `dict_size` bytes or more.
    """
    return RecipDict(_native.train([snapshot(sample) for sample in samples], dict_size, level))


def prepared(recip_dict: RecipDict | None) -> _native.Dictionary | None:
    """What the compiled module takes for this argument."""
    if recip_dict is None:
        return None
    if not isinstance(recip_dict, RecipDict):
        raise TypeError(f"recip_dict must be a RecipDict, not {type(recip_dict).__name__}")
    return recip_dict._prepared
