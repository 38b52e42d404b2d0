"""The settings of compression and decompression."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from . import _native
from ._errors import LimitError

Model: TypeAlias = Literal["static", "context", "adaptive"]

# The default limit of recip's one-shot decoder. Here it also holds for a call that takes all that a stream has.
FREE_OUTPUT = 1 << 30
FREE_RATIO = 64


@dataclass(frozen=True, kw_only=True)
class Options:
    """How to compress. The bytes depend only on the data, the dictionary and these, and not on `threads`."""

    level: int = _native.DEFAULT_LEVEL
    """1 to 9. Levels 1 and 2 decode fastest; 3 to 9 filter and entropy-code, and search ever harder."""
    filter: str = "auto"
    """What the data holds, named as for the command's --filter: "records:32", "index16", "bc7" and so on."""
    entropy: Model | None = None
    """Code the bytes under this model alone, with no filter and no LZ. The level then has no effect."""
    space_speed: int | None = None
    """The bytes worth spending to save 65,536 cycles of decode time. Zero asks for size alone."""
    checksum: bool = True
    """Whether each chunk has a checksum."""
    seekable: bool = False
    """Whether a frame ends with a seek table, and has chunks of 1 MiB by default."""
    chunk_size: int | None = None
    """The LZ window, and the unit of threads and of seeks: 1 KiB to 64 MiB. It is 16 MiB for most frames."""
    long_window: int = 0
    """Find long repeats up to this many bytes apart, at most 1 GiB."""
    rsyncable: bool = False
    """Whether chunks end where the content says, so that a small edit changes little of the output."""
    format: int = _native.NEWEST_FORMAT
    """The version of the format to write."""
    threads: int = 1
    """How many threads share the chunks. Zero means one for each core."""

    def __post_init__(self) -> None:
        _native.check_options(self)


@dataclass(frozen=True, kw_only=True)
class DecodeOptions:
    """How to decompress."""

    max_output: int | None = None
    """Refuse input whose content, over all its frames, is longer.

    By default only calls that give all the content at once have a limit: 1 GiB, or 64 times the input if that is more.
    """
    max_window: int | None = None
    """Refuse frames whose chunks or long window are larger, which bounds a stream's memory. By default, 128 MiB."""
    ignore_checksums: bool = False
    """Whether to skip the checksums. Damage may then give wrong bytes unnoticed."""
    threads: int = 1
    """How many threads share the chunks. Zero means one for each core."""

    def __post_init__(self) -> None:
        _native.check_decode_options(self)


def for_encoding(level: int | None, options: Options | None) -> Options:
    """The options in force. A `level` takes the place of that in `options`."""
    if options is None:
        return Options() if level is None else Options(level=level)
    if not isinstance(options, Options):
        raise TypeError(f"options for compression must be Options, not {type(options).__name__}")
    return options if level is None else replace(options, level=level)


def for_decoding(options: DecodeOptions | None) -> DecodeOptions:
    """The options in force."""
    if options is None:
        return DecodeOptions()
    if not isinstance(options, DecodeOptions):
        raise TypeError(f"options for decompression must be DecodeOptions, not {type(options).__name__}")
    return options


def output_limit(max_output: int | None, input_size: int) -> int:
    """The most content that one call may gather from `input_size` bytes."""
    return max(FREE_OUTPUT, FREE_RATIO * input_size) if max_output is None else max_output


def over_limit(limit: int) -> LimitError:
    """The error for a call that would gather more."""
    return LimitError(f"the content is longer than the limit of {limit} bytes; read it in pieces, or set max_output")
