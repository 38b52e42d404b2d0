"""Whole frames in memory."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from . import _native
from ._buffers import head, snapshot
from ._dictionary import RecipDict, prepared
from ._options import DecodeOptions, Options, for_decoding, for_encoding

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer


def compress(
    data: ReadableBuffer,
    level: int | None = None,
    options: Options | None = None,
    recip_dict: RecipDict | None = None,
) -> bytes:
    """Compresses `data` into one frame. A `level` takes the place of that in `options`. Ctrl-C can stop it."""
    return _native.compress(snapshot(data), for_encoding(level, options), prepared(recip_dict))


def decompress(
    data: ReadableBuffer, recip_dict: RecipDict | None = None, options: DecodeOptions | None = None
) -> bytes:
    """Decompresses all the frames in `data`, and joins their contents.

    Content that is over 1 GiB and over 64 times as long as `data` raises LimitError, unless `options` set a limit.
    """
    return _native.decompress(snapshot(data), for_decoding(options), prepared(recip_dict))


@dataclass(frozen=True)
class FrameInfo:
    """What the header of a frame claims. Nothing was decoded or verified."""

    decompressed_size: int | None
    """None for a stream of several chunks whose size was not pledged."""
    dictionary_id: int | None
    """The `dict_id` of the dictionary that the frame needs, if it needs one."""
    format: int
    chunk_size: int
    long_window: int
    has_checksum: bool
    has_seek_table: bool
    skippable_kind: int | None
    """None unless the frame holds metadata or padding, and no content."""


def get_frame_info(frame_buffer: ReadableBuffer) -> FrameInfo:
    """Reads the header at the start of `frame_buffer`. The first 32 bytes of a frame are enough."""
    return FrameInfo(**_native.frame_header(head(frame_buffer, _native.MAX_HEADER_LEN)))


def get_frame_size(frame_buffer: ReadableBuffer) -> int:
    """The compressed size of the frame that `frame_buffer` starts with. Anything may follow it."""
    return _native.frame_size(snapshot(frame_buffer))
