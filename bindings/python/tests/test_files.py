import io
import os
import random
import tarfile
from pathlib import Path

import numpy as np
import pytest

import recip
from recip import DecodeOptions, Options


class Trickle(io.RawIOBase):
    """Cannot seek, and moves a few bytes at a time."""

    def __init__(self, data=b""):
        self.inner = io.BytesIO(data)

    def readinto(self, buffer):
        return self.inner.readinto(memoryview(buffer)[:100])

    def write(self, data):
        return self.inner.write(data[:100])


class Watched(io.BytesIO):
    """Counts what is read, and raises `failure` while that is set."""

    bytes_read, failure = 0, None

    def read(self, size=-1):
        if self.failure:
            raise self.failure
        data = super().read(size)
        self.bytes_read += len(data)
        return data

    read1 = read

    def write(self, data):
        if self.failure:
            raise self.failure
        return super().write(data)


def test_files_are_the_commands(command, long_asset):
    asset = long_asset
    Path("asset").write_bytes(asset)
    flags, options = ["-1", "--seekable", "--chunk-size", "64K"], Options(seekable=True, chunk_size=64 << 10)
    for size, expected in [(len(asset), command("-c", *flags, "asset")), (None, command(*flags, stdin=asset))]:
        with recip.open("ours.rcp", "wb", level=1, options=options, content_size=size) as file:
            file.writelines([asset[:5000], asset[5000:]])
            assert file.tell() == len(asset)
        assert Path("ours.rcp").read_bytes() == expected
        with recip.open(Path("ours.rcp"), options=DecodeOptions(threads=2)) as file:
            assert file.read() == asset


def test_modes_create_append_and_refuse():
    recip.open("a.rcp", "x").close()
    assert Path("a.rcp").read_bytes() == recip.compress(b"")
    with pytest.raises(FileExistsError):
        recip.open("a.rcp", "x")
    for part in (b"one\n", b"two\n"):
        with recip.open(b"a.rcp", "ab") as file:
            file.write(part)
    with recip.open("a.rcp") as file:
        assert list(file) == [b"one\n", b"two\n"]


def test_text_is_one_frame_with_one_byte_order_mark():
    with recip.open("a.rcp", "wt", encoding="utf-16", newline="\r\n") as file:
        file.write("größe\n")
    assert Path("a.rcp").read_bytes() == recip.compress("größe\r\n".encode("utf-16"))
    with recip.open("a.rcp", "at", encoding="utf-16") as file:
        file.write("more")
    with recip.open("a.rcp", "rt", encoding="utf-16") as file:
        assert file.read() == "größe\nmore"


@pytest.mark.parametrize(
    ("mode", "arguments", "error"),
    [
        ("w+", {}, ValueError),
        ("wbt", {}, ValueError),
        ("w", {"level": 10}, ValueError),
        ("w", {"content_size": -1}, ValueError),
        ("w", {"options": DecodeOptions()}, TypeError),
        ("w", {"encoding": "utf-8"}, ValueError),
        ("wt", {"encoding": "nonesuch"}, LookupError),
        ("r", {"level": 5}, TypeError),
        ("r", {"options": Options()}, TypeError),
    ],
)
def test_a_wrong_argument_leaves_the_file_alone(mode, arguments, error):
    Path("kept").write_bytes(b"kept")
    with pytest.raises(error):
        recip.open("kept", mode, **arguments)
    assert Path("kept").read_bytes() == b"kept"


def test_a_file_says_what_it_can_do():
    with recip.open("a.rcp", "w") as file:
        assert (file.mode, file.name) == ("wb", "a.rcp")
        assert (file.readable(), file.writable(), file.seekable()) == (False, True, False)
        for call in (file.read, lambda: file.seek(0)):
            with pytest.raises(io.UnsupportedOperation):
                call()
    with recip.open("a.rcp") as file:
        assert (file.mode, file.readable(), file.writable(), file.seekable()) == ("rb", True, False, True)
        assert os.fstat(file.fileno()).st_size == os.path.getsize("a.rcp")
        with pytest.raises(io.UnsupportedOperation):
            file.write(b"")
    file.close()
    assert file.closed
    for call in (file.read, file.tell, file.flush, file.seekable, file.fileno):
        with pytest.raises(ValueError, match="closed"):
            call()
    for wrong in (3, io.StringIO()):
        with pytest.raises(TypeError):
            recip.open(wrong)


@pytest.mark.parametrize("options", [{"seekable": True}, {}, {"long_window": 1 << 20}, {"rsyncable": True}])
def test_seeks_and_reads_match_a_plain_file(asset, dictionary, options):
    frame = recip.compress(asset, 3, Options(chunk_size=4096, **options), dictionary)
    packed, plain, rng = io.BytesIO(b"header" + frame * 2), io.BytesIO(asset * 2), random.Random(1)
    packed.seek(6)
    with recip.open(packed, recip_dict=dictionary) as file:
        for _ in range(40):
            size, target = rng.choice([0, 1, 300, 20_000]), rng.randrange(2 * len(asset) + 3000)
            assert file.read(size) == plain.read(size)
            assert file.readline() == plain.readline()
            assert file.tell() == plain.tell()
            whence = rng.randrange(3)
            offset = target - [0, plain.tell(), 2 * len(asset)][whence]
            assert file.seek(offset, whence) == plain.seek(offset, whence)
        with pytest.raises(ValueError, match="out of range"):
            file.seek(-1)
        file.seek(3000)
        assert file.peek()[:1] == asset[3000:3001]
        vertices = np.zeros((1500, 3), "<f4")
        assert file.readinto(vertices) == vertices.nbytes
        assert vertices.tobytes() + file.read() == asset[3000:] + asset
    assert not packed.closed


def test_a_seek_reads_little_of_a_seekable_file():
    noise = random.Random(1).randbytes(1 << 19)
    packed = Watched(recip.compress(noise, 1, Options(seekable=True, chunk_size=16 << 10)))
    with recip.open(packed) as file:
        file.seek(400_000)
        assert file.read(100) == noise[400_000:400_100]
    assert packed.bytes_read < 40_000


def test_tarfile_works_through_it(asset):
    Path("asset").write_bytes(asset)
    with recip.open("a.tar.rcp", "w", level=1) as file, tarfile.open(fileobj=file, mode="w") as archive:
        archive.add("asset", "one")
        archive.add("asset", "two")
    with recip.open("a.tar.rcp") as file, tarfile.open(fileobj=file) as archive:
        assert archive.extractfile("two").read() == archive.extractfile("one").read() == asset


def test_short_reads_and_writes_lose_nothing(asset):
    sink = Trickle()
    with recip.open(sink, "w", level=1) as file:
        file.write(asset)
    with recip.open(Trickle(sink.inner.getvalue())) as file:
        assert not file.seekable()
        with pytest.raises(io.UnsupportedOperation):
            file.seek(1)
        assert file.read() == asset
        assert file.read(1) == b""


def test_a_flush_crosses_a_pipe_that_stays_open():
    read_end, write_end = os.pipe()
    with (
        open(read_end, "rb") as source,
        open(write_end, "wb") as sink,
        recip.open(source) as reader,
        recip.open(sink, "w") as writer,
    ):
        for line in (b"one\n", b"two\n"):
            writer.write(line)
            writer.flush()
            assert reader.readline() == line


@pytest.mark.parametrize("kind", [io.BytesIO, Trickle])
def test_a_truncated_file_never_passes_for_a_whole_one(chunked, kind):
    for size in (0, 3, len(chunked) // 2, len(chunked) - 1):
        with recip.open(kind(chunked[:size])) as file:
            with pytest.raises(recip.TruncatedError):
                file.read()
            with pytest.raises((recip.RecipError, io.UnsupportedOperation)):
                file.read()


def test_chunks_beside_a_damaged_one_can_be_read(asset, chunked):
    with recip.open(io.BytesIO(chunked[:9000] + bytes(50) + chunked[9050:])) as file:
        with pytest.raises(recip.DamagedError):
            file.read()
        assert file.read(4096) == asset[:4096]
        file.seek(-100, io.SEEK_END)
        assert file.read() == asset[-100:]


@pytest.mark.parametrize("start", [0, 9000])
def test_an_exception_of_the_underlying_file_comes_through(asset, chunked, start):
    packed = Watched(chunked)
    with recip.open(packed) as file:
        file.seek(start)
        packed.failure = KeyError("ours")
        with pytest.raises(KeyError) as caught:
            file.read(10)
        assert caught.value is packed.failure
        packed.failure = None
        assert file.read() == asset[start:]


def test_a_failed_write_leaves_a_file_that_is_refused(asset):
    packed = Watched()
    with recip.open(packed, "w", level=1, options=Options(chunk_size=4096)) as file:
        file.write(asset)
        packed.failure = OSError("the disk is full")
        with pytest.raises(OSError, match="full"):
            file.write(asset)
        packed.failure = None
        with pytest.raises(ValueError, match="earlier call failed"):
            file.write(asset)
    with pytest.raises(recip.TruncatedError):
        recip.decompress(packed.getvalue())


def test_closing_short_of_the_content_size_is_an_error():
    file = recip.open("a.rcp", "w", content_size=5)
    file.write(b"four")
    with pytest.raises(ValueError, match="size"):
        file.close()
    assert file.closed


def test_reading_everything_has_a_limit(monkeypatch):
    monkeypatch.setattr(recip._options, "FREE_OUTPUT", 100_000)
    fits, over = (recip.compress(bytes(size), 3) for size in (100_000, 100_001))
    assert recip.open(io.BytesIO(fits)).read() == bytes(100_000)
    with recip.open(io.BytesIO(over)) as file:
        with pytest.raises(recip.LimitError):
            file.read()
        assert file.read(200_000) == bytes(100_001)


@pytest.mark.parametrize("start", [0, 99_000])
def test_max_output_holds_for_reads_of_any_size(start):
    def read_on(file):
        file.seek(start)
        while file.read(1000):
            pass

    frames = recip.compress(bytes(50_000), 1) * 2
    read_on(recip.open(io.BytesIO(frames), options=DecodeOptions(max_output=100_000)))
    with pytest.raises(recip.LimitError):
        read_on(recip.open(io.BytesIO(frames), options=DecodeOptions(max_output=99_999)))
