"""A compressor for game assets, with the shape of `compression.zstd`.

>>> import recip
>>> recip.decompress(recip.compress(b"v 0.0 1.0 0.0", level=9))
b'v 0.0 1.0 0.0'

Data may be any buffer, such as a numpy array. The GIL is released while it is coded.
"""

from typing import Final

from . import _native, entropy
from ._dictionary import RecipDict, train_dict
from ._errors import DamagedError, DictionaryError, LimitError, RecipError, TruncatedError, UnsupportedError
from ._file import RecipFile, open
from ._frame import FrameInfo, compress, decompress, get_frame_info, get_frame_size
from ._incremental import RecipCompressor, RecipDecompressor
from ._options import DecodeOptions, Options

__all__ = [
    "COMPRESSION_LEVEL_DEFAULT",
    "DamagedError",
    "DecodeOptions",
    "DictionaryError",
    "FrameInfo",
    "LimitError",
    "Options",
    "RecipCompressor",
    "RecipDecompressor",
    "RecipDict",
    "RecipError",
    "RecipFile",
    "TruncatedError",
    "UnsupportedError",
    "compress",
    "decompress",
    "entropy",
    "get_frame_info",
    "get_frame_size",
    "open",
    "train_dict",
]

__version__: Final = _native.VERSION
COMPRESSION_LEVEL_DEFAULT: Final = _native.DEFAULT_LEVEL

# Tracebacks and pickles use the public names, so that a stored pickle does not depend on the private modules.
for _name in __all__:
    if callable(globals()[_name]):
        globals()[_name].__module__ = __name__
