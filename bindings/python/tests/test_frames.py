import dataclasses
import doctest
import pickle
import random
import re
import runpy
import signal
import subprocess
import sys
import tracemalloc
from pathlib import Path

import pytest

import recip
from recip import DecodeOptions, Options

SAME_OPTIONS = {
    "": Options(),
    "-1": Options(level=1),
    "-9": Options(level=9),
    "--filter records:12": Options(filter="records:12"),
    "--entropy=static": Options(entropy="static"),
    "--entropy=context": Options(entropy="context"),
    "--entropy=adaptive": Options(entropy="adaptive"),
    "--space-speed 20000": Options(space_speed=20000),
    "--no-check": Options(checksum=False),
    "--format 1": Options(format=1),
    "--chunk-size 4K": Options(chunk_size=4096, threads=3),
    "--chunk-size 4K --seekable": Options(chunk_size=4096, seekable=True),
    "--chunk-size 4K --rsyncable": Options(chunk_size=4096, rsyncable=True),
    "--chunk-size 4K --long=20": Options(chunk_size=4096, long_window=1 << 20),
}


@pytest.mark.parametrize("flags", SAME_OPTIONS)
def test_frames_are_the_commands(command, asset, flags):
    Path("asset").write_bytes(asset)
    frame = command("-c", *flags.split(), "asset")
    assert recip.compress(asset, options=pickle.loads(pickle.dumps(SAME_OPTIONS[flags]))) == frame
    assert recip.decompress(frame, options=DecodeOptions(threads=2)) == asset


def test_each_option_is_compared_with_the_command():
    for field in dataclasses.fields(Options):
        assert any(getattr(options, field.name) != field.default for options in SAME_OPTIONS.values()), field.name


def test_a_level_takes_the_place_of_that_in_the_options(asset):
    expected = recip.compress(asset, options=Options(level=1, checksum=False))
    assert recip.compress(asset, 1, Options(level=3, checksum=False)) == expected


def test_frames_are_joined():
    frames = [recip.compress(part) for part in (b"one", b"", bytes(100_000))]
    assert recip.decompress(b"".join(frames)) == b"one" + bytes(100_000)
    assert recip.decompress(frames[1]) == b""


def test_dictionaries_and_patches_are_the_commands(command, records, dictionary):
    names = [f"{i:03}" for i in range(len(records))]
    for name, record in zip(names, records, strict=True):
        Path(name).write_bytes(record)
    command("--train", "--maxdict", "2K", "-o", "trained", *names)
    assert dictionary.dict_content == Path("trained").read_bytes()
    assert len(dictionary) == len(dictionary.dict_content)

    raw = recip.RecipDict(dictionary.dict_content, is_raw=True)
    frames = set()
    for flag, original in [("-D", dictionary), ("--patch-from", raw)]:
        frame = command("-c", flag, "trained", "007")
        copy = pickle.loads(pickle.dumps(original))
        assert recip.compress(records[7], recip_dict=copy) == frame
        assert recip.decompress(frame, copy) == records[7]
        assert recip.get_frame_info(frame).dictionary_id == original.dict_id
        frames.add(frame)
    assert len(frames) == 2


def test_a_missing_dictionary_is_named_even_after_pickling(dictionary, records):
    frame = recip.compress(records[0], recip_dict=dictionary)
    for given in (None, recip.RecipDict(b"another")):
        with pytest.raises(recip.DictionaryError) as caught:
            recip.decompress(frame, given)
        copy = pickle.loads(pickle.dumps(caught.value))
        assert (type(copy), str(copy), copy.dictionary_id) == (caught.type, str(caught.value), dictionary.dict_id)


def test_pickles_name_no_private_module(dictionary):
    for value in (Options(level=9), DecodeOptions(max_output=5), dictionary, recip.LimitError("text")):
        assert b"recip._" not in pickle.dumps(value)
    assert pickle.loads(pickle.dumps(DecodeOptions(max_output=5))) == DecodeOptions(max_output=5)


def test_a_header_is_described(asset, chunked):
    assert recip.get_frame_info(chunked[:32]) == recip.FrameInfo(
        decompressed_size=len(asset),
        dictionary_id=None,
        format=2,
        chunk_size=4096,
        long_window=0,
        has_checksum=True,
        has_seek_table=True,
        skippable_kind=None,
    )
    assert recip.get_frame_info(bytearray(chunked)) == recip.get_frame_info(chunked)
    assert recip.get_frame_size(chunked + b"anything") == len(chunked)
    for describe in (recip.get_frame_info, recip.get_frame_size):
        for short in (b"", chunked[:5]):
            with pytest.raises(recip.DamagedError):
                describe(short)


def test_each_kind_of_fault_has_its_exception(asset):
    frame = recip.compress(asset)
    with pytest.raises(recip.TruncatedError) as caught:
        recip.decompress(frame[:100])
    assert isinstance(caught.value, EOFError)
    assert caught.value.offset == 100
    with pytest.raises(recip.DamagedError, match="not recip data"):
        recip.decompress(b"some text")
    with pytest.raises(recip.DamagedError, match="trailing junk"):
        recip.decompress(frame + b"some text")
    with pytest.raises(recip.UnsupportedError, match="version 7"):
        recip.decompress(frame[:2] + bytes([frame[2] | 7 << 5]) + frame[3:])

    flipped = frame[:-1] + bytes([frame[-1] ^ 1])
    with pytest.raises(recip.DamagedError, match="checksum"):
        recip.decompress(flipped)
    assert recip.decompress(flipped, options=DecodeOptions(ignore_checksums=True)) == asset


def test_any_damage_gives_the_content_or_a_recip_error(asset, chunked):
    rng, refused = random.Random(1), 0
    for _ in range(200):
        damaged = bytearray(chunked)
        damaged[rng.randrange(rng.choice([20, len(damaged)]))] ^= 1 << rng.randrange(8)
        try:
            assert recip.decompress(damaged) == asset
        except recip.RecipError:
            refused += 1
    assert refused > 150


def test_limits_hold_to_the_byte(asset, chunked):
    # Content of a low ratio and of a high one take different paths.
    for content in (asset, bytes(50_000)):
        frame = recip.compress(content, 1)
        assert recip.decompress(frame, options=DecodeOptions(max_output=len(content))) == content
        with pytest.raises(recip.LimitError):
            recip.decompress(frame, options=DecodeOptions(max_output=len(content) - 1))
    assert recip.decompress(chunked, options=DecodeOptions(max_window=4096)) == asset
    with pytest.raises(recip.LimitError):
        recip.decompress(chunked, options=DecodeOptions(max_window=4095))


def test_a_bomb_is_refused_by_default_before_memory_is_taken():
    bomb = recip.compress(bytes(1 << 20), 1) * 1025
    tracemalloc.start()
    try:
        with pytest.raises(recip.LimitError, match=str(1 << 30)):
            recip.decompress(bomb)
        assert tracemalloc.get_traced_memory()[1] < 1 << 20
    finally:
        tracemalloc.stop()


@pytest.mark.skipif(sys.platform != "linux", reason="it limits the address space as Linux does")
def test_a_lack_of_memory_is_a_memory_error():
    script = """
import resource, recip
frames = recip.compress(bytes(1 << 20), 1) * 1000
resource.setrlimit(resource.RLIMIT_AS, (96 << 20, 96 << 20))
for call in (recip.decompress, recip.RecipDecompressor(across_frames=True).decompress):
    try:
        call(frames)
    except MemoryError:
        print("refused")
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["refused"] * 2


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="it needs a timer that sends signals")
def test_a_signal_handler_can_stop_compression():
    content, calls = random.Random(1).randbytes(64 << 20).translate(bytes(range(16)) * 16), []

    # Signals that wait for the end of a call count as one, so a second one must have been handled within it.
    def handler(*_):
        calls.append(None)
        if len(calls) == 2:
            raise KeyboardInterrupt

    previous = signal.signal(signal.SIGALRM, handler)
    signal.setitimer(signal.ITIMER_REAL, 0.05, 0.05)
    try:
        with pytest.raises(KeyboardInterrupt):
            recip.compress(content, options=Options(chunk_size=64 << 10))
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


@pytest.mark.parametrize(
    ("arguments", "error", "text"),
    [
        ({"level": 0}, ValueError, "1 to 9"),
        ({"level": -1}, ValueError, "level"),
        ({"level": 1 << 70}, ValueError, "level"),
        ({"level": "9"}, TypeError, "level"),
        ({"filter": "nonesuch"}, ValueError, "filter"),
        ({"entropy": "nonesuch"}, ValueError, "model"),
        ({"chunk_size": 1}, ValueError, "chunk size"),
        ({"threads": -1}, ValueError, "threads"),
        ({"seekable": True, "long_window": 1 << 20}, ValueError, "seekable"),
    ],
)
def test_wrong_options_are_refused_when_they_are_made(arguments, error, text):
    with pytest.raises(error, match=text):
        Options(**arguments)


def test_other_wrong_arguments_are_refused():
    with pytest.raises(ValueError, match="max_output"):
        DecodeOptions(max_output=-1)
    with pytest.raises(ValueError, match="samples"):
        recip.train_dict([b"one"])
    with pytest.raises(TypeError, match="must be Options"):
        recip.compress(b"", options=DecodeOptions())
    with pytest.raises(TypeError, match="must be DecodeOptions"):
        recip.decompress(b"", options=Options())
    with pytest.raises(TypeError, match="RecipDict"):
        recip.compress(b"", recip_dict=b"bytes")


def test_the_examples_in_the_docs_work():
    for module in (recip, recip.entropy):
        results = doctest.testmod(module)
        assert results.attempted
        assert not results.failed
    readme = Path(__file__).parents[1] / "README.md"
    (example,) = re.findall("```python\n(.*?)```", readme.read_text(), re.DOTALL)
    Path("example.py").write_text(example)
    runpy.run_path("example.py")
