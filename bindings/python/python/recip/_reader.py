"""The content of a compressed file, as a raw stream for `io.BufferedReader`."""

from __future__ import annotations

import errno
import io
import operator
from typing import IO, TYPE_CHECKING

from . import _native
from ._buffers import PIECE_SIZE, snapshot
from ._options import DecodeOptions, output_limit, over_limit

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer


class Source:
    """A file object, held to what the compiled module expects of one."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self.bytes_read = 0

    def read(self, size: int, /) -> bytes:
        return self._checked(self._file.read(size))

    def read_some(self) -> bytes:
        """What has arrived. On a pipe this does not wait for a whole piece."""
        try:
            return self._checked(getattr(self._file, "read1", self._file.read)(PIECE_SIZE))
        except io.UnsupportedOperation:
            # Each subclass of BufferedIOBase has `read1`, but need not make it work.
            return self.read(PIECE_SIZE)

    def seek(self, offset: int, whence: int, /) -> int:
        self._file.seek(offset, whence)
        return self._file.tell()

    def _checked(self, piece: bytes | None) -> bytes:
        if piece is None:
            raise BlockingIOError(errno.EAGAIN, "the file has no data yet")
        piece = snapshot(piece)
        self.bytes_read += len(piece)
        return piece


class Content(io.RawIOBase):
    """Decodes in order, on any threads, until the first seek. From then on it decodes the chunks that reads touch."""

    def __init__(self, file: IO[bytes], options: DecodeOptions, dictionary: _native.Dictionary | None) -> None:
        self._source = Source(file)
        self._options, self._dictionary = options, dictionary
        # Where the frames start, if the file can seek.
        self._origin = file.tell() if hasattr(file, "seekable") and file.seekable() else None
        # This is None once the stream is given up, until a SeekReader is made.
        self._decoder: _native.StreamDecoder | _native.SeekReader | None = _native.StreamDecoder(options, dictionary)
        self._position = 0
        # The stream's input, of which all before `_start` is taken. It is None at the end of the file.
        self._input: bytes | None = b""
        self._start = 0
        self._has_output = False

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return self._origin is not None

    def close(self) -> None:
        self._decoder = self._input = None
        super().close()

    def readinto(self, buffer: WriteableBuffer, /) -> int:
        with memoryview(buffer) as view, view.cast("B") as flat:
            content = self._next(len(flat))
            flat[: len(content)] = content
        return len(content)

    def readall(self) -> bytes:
        parts, start = [], self._position
        try:
            while part := self._next(PIECE_SIZE):
                parts.append(part)
                limit = output_limit(self._options.max_output, self._source.bytes_read)
                if self._position - start > limit:
                    raise over_limit(limit)
            return b"".join(parts)
        except BaseException:
            if parts:
                # The caller gets none of this, so a later read must not go on after it.
                self._position, self._decoder = start, None
            raise

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        position = operator.index(offset)
        if whence == io.SEEK_CUR:
            position += self._position
        elif whence == io.SEEK_END:
            position += self._seek_reader().content_size()
        elif whence != io.SEEK_SET:
            raise ValueError("whence must be SEEK_SET, SEEK_CUR or SEEK_END")
        if not 0 <= position < 1 << 63:
            raise ValueError(f"the position {position} is out of range")
        if position != self._position:
            self._seek_reader()
        self._position = position
        return position

    def _seek_reader(self) -> _native.SeekReader:
        if not isinstance(self._decoder, _native.SeekReader):
            if self._origin is None:
                raise io.UnsupportedOperation("the file cannot seek, or go back after a read that failed")
            self._decoder, self._input = None, b""
            self._source.seek(self._origin, io.SEEK_SET)
            self._decoder = _native.SeekReader(self._source, self._options, self._dictionary)
        return self._decoder

    def _next(self, size: int) -> bytes:
        """At most `size` bytes, and none only at the end."""
        if isinstance(self._decoder, _native.StreamDecoder):
            content = self._stream(self._decoder, size) if size else b""
        else:
            content = self._seek_reader().read_at(self._position, size)
        self._position += len(content)
        return content

    def _stream(self, decoder: _native.StreamDecoder, size: int) -> bytes:
        while True:
            if not self._has_output and self._input is not None and self._start == len(self._input):
                self._input, self._start = self._source.read_some() or None, 0
            # Should this raise, the next call comes straight here, and raises the same.
            self._has_output = True
            content, self._start, status = decoder.push(self._input, self._start, size)
            self._has_output = status == "has_output"
            if content or (self._input is None and status == "frame_end"):
                return content
