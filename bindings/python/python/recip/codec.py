"""A codec for numcodecs, and so for Zarr's format 2. numcodecs finds it under the name "recip" without an import."""

from __future__ import annotations

from typing import Any

from numcodecs.abc import Codec
from numcodecs.compat import ensure_contiguous_ndarray, ndarray_copy

from ._errors import DamagedError
from ._frame import compress, decompress
from ._options import DecodeOptions, Model, Options

__all__ = ["Recip"]


class Recip(Codec):
    """Codes each buffer as one frame. The arguments are those of `recip.Options`.

    As in the other codecs of numcodecs, an array is taken in the order of its memory, and must be contiguous.
    """

    codec_id = "recip"

    def __init__(
        self, level: int = Options.level, filter: str = "auto", entropy: Model | None = None, checksum: bool = True
    ) -> None:
        self.level, self.filter, self.entropy, self.checksum = level, filter, entropy, checksum
        # A wrong argument is refused now, and not at the first chunk.
        self._options()

    def encode(self, buf: Any) -> bytes:
        """Compresses `buf`."""
        return compress(ensure_contiguous_ndarray(buf).data, options=self._options())

    def decode(self, buf: Any, out: Any = None) -> Any:
        """Decompresses `buf`. If `out` is given, the content goes there, and must have exactly its size."""
        size = None if out is None else ensure_contiguous_ndarray(out).nbytes
        content = decompress(buf, options=DecodeOptions(max_output=size))
        if size is not None and len(content) != size:
            raise DamagedError(f"the content has {len(content)} bytes, and not {size}")
        return ndarray_copy(content, out)

    def _options(self) -> Options:
        return Options(level=self.level, filter=self.filter, entropy=self.entropy, checksum=self.checksum)
