"""The exceptions. A wrong argument raises TypeError or ValueError instead, and a lack of memory MemoryError."""


class RecipError(Exception):
    """Data cannot be decoded, or RECIP_KERNEL names a kernel that cannot run."""

    offset: int | None = None
    """Where the part with the fault lies in the compressed input, if that is known."""


class DamagedError(RecipError):
    """The input is not recip data, breaks a rule of the format, or does not match its checksum."""


class TruncatedError(DamagedError, EOFError):
    """The input ends before the data does."""


class UnsupportedError(RecipError):
    """The input needs a later version of recip, or is damaged."""


class LimitError(RecipError):
    """The content or the window is larger than the limit in force."""


class DictionaryError(RecipError):
    """The frame needs a dictionary that was not given."""

    dictionary_id: int | None = None
    """The `dict_id` of the one that it needs."""
