"""Objects that take their data piece by piece. Threads may share one, and then take turns."""

from __future__ import annotations

import operator
import sys
import threading
from typing import TYPE_CHECKING, Final

from . import _native
from ._buffers import pieces, snapshot, view_of
from ._dictionary import RecipDict, prepared
from ._options import DecodeOptions, Options, for_decoding, for_encoding, output_limit, over_limit

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

# What a stream raises after a call that was cut short. Going on would leave a gap in the data.
BROKEN = "an earlier call failed, so this stream cannot go on"


class RecipCompressor:
    """Compresses a stream into one frame after another. The bytes do not depend on the sizes of the pieces."""

    CONTINUE: Final = 0
    """Gives the chunks that are full, and keeps the rest."""
    FLUSH_BLOCK: Final = 1
    """Gives all that a decoder needs for the data so far. Only a frame's last chunk can be short, so this ends the
    frame too, unless it is empty. Read such a stream with `across_frames`."""
    FLUSH_FRAME: Final = 2
    """Ends the frame. It writes an empty one if there was no data, except just after a FLUSH_BLOCK that ended one."""

    def __init__(
        self, level: int | None = None, options: Options | None = None, recip_dict: RecipDict | None = None
    ) -> None:
        self._stream = _native.StreamEncoder(for_encoding(level, options), prepared(recip_dict))
        self._lock = threading.Lock()
        self._last_mode: int = self.FLUSH_FRAME
        self._is_broken = False

    @property
    def last_mode(self) -> int:
        """The mode of the last call. It is FLUSH_FRAME at first."""
        return self._last_mode

    def set_pledged_input_size(self, size: int | None, /) -> None:
        """Declares the size of the next frame, before its data. It will be the frame that `compress` gives.

        Data of another size raises ValueError.
        """
        with self._lock:
            self._stream.set_content_size(size)

    def compress(self, data: ReadableBuffer, mode: int = CONTINUE) -> bytes:
        """Takes `data`, and returns the output that is ready, which is often none."""
        if mode not in (self.CONTINUE, self.FLUSH_BLOCK, self.FLUSH_FRAME):
            raise ValueError("the mode must be CONTINUE, FLUSH_BLOCK or FLUSH_FRAME")
        with view_of(data) as view, self._lock:
            if self._is_broken:
                raise ValueError(BROKEN)
            self._is_broken = True
            parts = [self._stream.push(piece) for piece in pieces(view)]
            if mode != self.CONTINUE:
                parts.append(self._stream.finish() if mode == self.FLUSH_FRAME else self._stream.flush())
            output = b"".join(parts)
            self._is_broken, self._last_mode = False, mode
            return output

    def flush(self, mode: int = FLUSH_FRAME) -> bytes:
        """Returns the rest of the output. Later data starts another frame."""
        if mode not in (self.FLUSH_BLOCK, self.FLUSH_FRAME):
            raise ValueError("the mode must be FLUSH_BLOCK or FLUSH_FRAME")
        return self.compress(b"", mode)


class RecipDecompressor:
    """Decompresses one frame, or with `across_frames` any number of them. It gives only bytes that it has verified."""

    def __init__(
        self, recip_dict: RecipDict | None = None, options: DecodeOptions | None = None, *, across_frames: bool = False
    ) -> None:
        options = for_decoding(options)
        self._stream = _native.StreamDecoder(options, prepared(recip_dict))
        self._max_output = options.max_output
        self._across_frames = across_frames
        self._lock = threading.Lock()
        # The input, of which all before `_start` is taken.
        self._input, self._start = b"", 0
        self._input_size = 0
        self._status = "needs_input"
        self._is_broken = False

    @property
    def eof(self) -> bool:
        """Whether the frame has ended. With `across_frames`, whether the input so far ends just after a frame.

        If this is false when the input has run out, the input was cut short.
        """
        return self._status == "frame_end" and not (self._across_frames and self._has_input())

    @property
    def needs_input(self) -> bool:
        """Whether more content needs more input. Otherwise, unless `eof` is true, call again with no data."""
        return self._status == "needs_input" or (self._across_frames and self.eof)

    @property
    def unused_data(self) -> bytes:
        """What follows the frame, once that has ended."""
        return self._input[self._start :] if self.eof else b""

    def decompress(self, data: ReadableBuffer, max_length: int = -1) -> bytes:
        """Takes `data`, and returns the content that is ready, or at most `max_length` bytes of it.

        With no `max_length`, the limit of `recip.decompress` holds for the result.
        """
        data, max_length = snapshot(data), operator.index(max_length)
        with self._lock:
            if self._is_broken:
                raise ValueError(BROKEN)
            if self.eof and not self._across_frames:
                raise EOFError("the frame has ended already")
            self._is_broken = True
            if data:
                self._input, self._start = self._input[self._start :] + data, 0
                self._input_size += len(data)
            if max_length >= 0:
                content = self._take(max_length)
            else:
                limit = output_limit(self._max_output, self._input_size)
                content = self._take(limit)
                # The stream enforces a limit of the caller's itself, so this finds any fault that is waiting.
                if self._status == "has_output" and self._take(1):
                    raise over_limit(limit)
            self._is_broken = False
            return content

    def _has_input(self) -> bool:
        return self._start < len(self._input)

    def _take(self, size: int) -> bytes:
        parts, size = [], min(size, sys.maxsize)
        while not self.eof:
            part, self._start, self._status = self._stream.push(self._input, self._start, size)
            parts.append(part)
            size -= len(part)
            if self._status == "needs_input" or (self._status == "has_output" and size == 0):
                break
        return b"".join(parts)
