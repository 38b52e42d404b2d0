"""Compressed files."""

from __future__ import annotations

import builtins
import errno
import io
import os
import threading
from typing import IO, TYPE_CHECKING, Any, Final, Literal, TypeAlias, cast, overload

from ._buffers import pieces, view_of
from ._dictionary import RecipDict, prepared
from ._incremental import BROKEN, RecipCompressor
from ._options import DecodeOptions, Options, for_decoding
from ._reader import Content

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer, StrOrBytesPath, WriteableBuffer

    _File: TypeAlias = StrOrBytesPath | IO[bytes] | io.IOBase

_BinaryMode: TypeAlias = Literal["r", "rb", "w", "wb", "x", "xb", "a", "ab"]
_TextMode: TypeAlias = Literal["rt", "wt", "xt", "at"]


class RecipFile(io.BufferedIOBase):
    """A compressed file, open for reading or for writing.

    `file` is a path, or a binary file object, which is used from its position on and is left open. Reading joins the
    contents of all frames, and a seek decodes only the chunk that it lands in. Appending adds a frame.

    With `content_size`, exactly that much must be written, and the file is the one that `compress` gives.
    """

    FLUSH_BLOCK: Final = RecipCompressor.FLUSH_BLOCK
    FLUSH_FRAME: Final = RecipCompressor.FLUSH_FRAME

    # These hold until `__init__` has succeeded, and again once the file is closed.
    _file: IO[bytes] | None = None
    _reader: io.BufferedReader[Content] | None = None
    _compressor: RecipCompressor | None = None

    def __init__(
        self,
        file: _File,
        /,
        mode: _BinaryMode = "r",
        *,
        level: int | None = None,
        options: Options | DecodeOptions | None = None,
        recip_dict: RecipDict | None = None,
        content_size: int | None = None,
    ) -> None:
        if mode not in ("r", "rb", "w", "wb", "x", "xb", "a", "ab"):
            raise ValueError(f"invalid mode: {mode!r}")
        is_reading = mode[0] == "r"
        self._mode = "rb" if is_reading else "wb"
        self._lock = threading.RLock()
        self._written, self._is_broken = 0, False

        # The arguments are checked before opening can empty a file.
        compressor, dictionary = None, prepared(recip_dict)
        if is_reading:
            if level is not None or content_size is not None:
                raise TypeError("level and content_size are only for writing")
            decode_options = for_decoding(cast("DecodeOptions | None", options))
        else:
            compressor = RecipCompressor(level, cast("Options | None", options), recip_dict)
            compressor.set_pledged_input_size(content_size)

        self._owns_file = isinstance(file, str | bytes | os.PathLike)
        if isinstance(file, str | bytes | os.PathLike):
            opened: IO[bytes] = builtins.open(file, mode[0] + "b")  # noqa: SIM115
        elif hasattr(file, "read" if is_reading else "write") and not isinstance(file, io.TextIOBase):
            opened = cast("IO[bytes]", file)
        else:
            raise TypeError("file must be a path or a binary file object")
        self._file, self._compressor = opened, compressor
        if is_reading:
            self._reader = io.BufferedReader(Content(opened, decode_options, dictionary))

    @property
    def closed(self) -> bool:
        """Whether the file is closed."""
        return self._file is None

    @property
    def mode(self) -> str:
        """Either "rb" or "wb"."""
        return self._mode

    @property
    def name(self) -> Any:
        """The name of the underlying file."""
        return self._open_file().name

    def fileno(self) -> int:
        """The descriptor of the underlying file."""
        return self._open_file().fileno()

    def readable(self) -> bool:
        """Whether the file is open for reading."""
        self._open_file()
        return self._reader is not None

    def writable(self) -> bool:
        """Whether the file is open for writing."""
        return not self.readable()

    def seekable(self) -> bool:
        """Whether the file is open for reading, and the underlying one can seek."""
        return self.readable() and self._open_reader().seekable()

    def read(self, size: int | None = -1, /) -> bytes:
        """Reads `size` bytes, or up to the end. With no size, the limit of `recip.decompress` holds."""
        return self._open_reader().read(-1 if size is None or size < 0 else size)

    def read1(self, size: int = -1, /) -> bytes:
        """Reads at most `size` bytes, and waits for no more than the next chunk."""
        return self._open_reader().read1(size)

    def readinto(self, buffer: WriteableBuffer, /) -> int:
        """Fills `buffer`, or reads up to the end. Returns the bytes read."""
        return self._open_reader().readinto(buffer)

    def readinto1(self, buffer: WriteableBuffer, /) -> int:
        """Like `read1`, into `buffer`."""
        return self._open_reader().readinto1(buffer)

    def readline(self, size: int | None = -1, /) -> bytes:
        """Reads a line, or at most `size` bytes of it."""
        return self._open_reader().readline(size)

    def peek(self, size: int = -1, /) -> bytes:
        """Some of the next bytes, which are left to be read."""
        return self._open_reader().peek(size)

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        """Moves in the content. That is quickest in a file of one frame that was written with `seekable`."""
        return self._open_reader().seek(offset, whence)

    def tell(self) -> int:
        """The position in the content."""
        return self._open_reader().tell() if self.readable() else self._written

    def write(self, data: ReadableBuffer, /) -> int:
        """Compresses `data`, and returns its size in bytes. The file is complete only after `flush` or `close`."""
        with view_of(data) as view, self._lock:
            for piece in pieces(view):
                self._put(piece, RecipCompressor.CONTINUE)
            return view.nbytes

    def flush(self, mode: int = FLUSH_BLOCK) -> None:
        """Makes all that was written readable. In either mode that ends the frame, so frequent flushes cost size."""
        if mode not in (self.FLUSH_BLOCK, self.FLUSH_FRAME):
            raise ValueError("the mode must be FLUSH_BLOCK or FLUSH_FRAME")
        with self._lock:
            if self.writable():
                self._put(b"", self.FLUSH_BLOCK)
                if hasattr(file := self._open_file(), "flush"):
                    file.flush()

    def close(self) -> None:
        """Ends the frame, unless a write has failed, and closes a file that was given by its path."""
        if self._file is None:
            return
        with self._lock:
            file = self._file
            try:
                if self._reader is not None:
                    self._reader.close()
                elif self._compressor is not None and not self._is_broken:
                    self._put(b"", self.FLUSH_FRAME)
            finally:
                self._file = self._reader = self._compressor = None
                if self._owns_file and file is not None:
                    file.close()

    def _open_file(self) -> IO[bytes]:
        if self._file is None:
            raise ValueError("I/O operation on a closed file")
        return self._file

    def _open_reader(self) -> io.BufferedReader[Content]:
        if self._reader is None:
            self._open_file()
            raise io.UnsupportedOperation("the file is not open for reading")
        return self._reader

    def _put(self, data: bytes, mode: int) -> None:
        file = self._open_file()
        if self._compressor is None:
            raise io.UnsupportedOperation("the file is not open for writing")
        if self._is_broken:
            raise ValueError(BROKEN)
        self._is_broken = True
        _write_all(file, self._compressor.compress(data, mode))
        self._is_broken = False
        self._written += len(data)


class _NewTextFile(RecipFile):
    """TextIOWrapper writes a byte-order mark only at the start of a file that claims to be seekable."""

    def seekable(self) -> bool:
        return True


def _write_all(file: IO[bytes], data: bytes) -> None:
    """Only a raw file may take less than it is given. Other objects need not even return a count."""
    if not isinstance(file, io.RawIOBase):
        if data:
            file.write(data)
        return
    rest = memoryview(data)
    while rest:
        count = file.write(rest)
        if not count:
            raise BlockingIOError(errno.EAGAIN, "the file takes no more data")
        rest = rest[count:]


@overload
def open(
    file: _File,
    /,
    mode: _BinaryMode = "rb",
    *,
    level: int | None = None,
    options: Options | DecodeOptions | None = None,
    recip_dict: RecipDict | None = None,
    content_size: int | None = None,
) -> RecipFile: ...
@overload
def open(
    file: _File,
    /,
    mode: _TextMode,
    *,
    level: int | None = None,
    options: Options | DecodeOptions | None = None,
    recip_dict: RecipDict | None = None,
    content_size: int | None = None,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
) -> io.TextIOWrapper[RecipFile]: ...
def open(
    file: _File,
    /,
    mode: _BinaryMode | _TextMode = "rb",
    *,
    level: int | None = None,
    options: Options | DecodeOptions | None = None,
    recip_dict: RecipDict | None = None,
    content_size: int | None = None,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
) -> RecipFile | io.TextIOWrapper[RecipFile]:
    """Opens a `RecipFile`. The modes "rt", "wt", "xt" and "at" wrap it for text."""
    is_text = mode in ("rt", "wt", "xt", "at")
    if is_text:
        encoding = io.text_encoding(encoding)
        # A wrong encoding or newline is found before opening can empty a file.
        io.TextIOWrapper(io.BytesIO(), encoding, errors, newline).close()
    elif (encoding, errors, newline) != (None, None, None):
        raise ValueError("encoding, errors and newline are only for text modes")
    binary_mode = cast("_BinaryMode", mode[0] if is_text else mode)
    kind = _NewTextFile if mode in ("wt", "xt") else RecipFile
    binary = kind(file, binary_mode, level=level, options=options, recip_dict=recip_dict, content_size=content_size)
    return io.TextIOWrapper(binary, encoding, errors, newline) if is_text else binary
