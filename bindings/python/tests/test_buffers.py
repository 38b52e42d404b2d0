import array
import ctypes
import io
import mmap
import sys
import threading

import numpy as np
import pytest

import recip
from recip import entropy

GRID = np.arange(600, dtype="<f4").reshape(20, 30)
ARRAYS = {
    "contiguous": GRID,
    "fortran": np.asfortranarray(GRID),
    "strided": GRID[::2, 1::3],
    "reversed": GRID[::-1],
    "broadcast": np.broadcast_to(GRID[0], (4, 30)),
    "scalar": np.array(1.5),
    "empty": GRID[:0],
    "half": GRID.astype(">f2"),
    "fields": np.ones(9, dtype=[("Offset", "<f4", 3), ("id", "u1")]),
}


def through_each_entry(data):
    """What comes back from each way in that takes content."""
    compressor, file = recip.RecipCompressor(1), io.BytesIO()
    with recip.open(file, "w", level=1) as writer:
        assert writer.write(data) == memoryview(data).nbytes
    frames = [recip.compress(data, 1), compressor.compress(data) + compressor.flush(), file.getvalue()]
    return {*map(recip.decompress, frames), entropy.decode(entropy.encode(data)), recip.RecipDict(data).dict_content}


@pytest.mark.parametrize("name", ARRAYS)
def test_an_array_is_taken_in_c_order(name):
    assert through_each_entry(ARRAYS[name]) == {ARRAYS[name].tobytes()}


def test_an_array_of_several_pieces_is_taken_whole():
    large = np.repeat(np.arange(301, dtype=">u4"), 2000).reshape(301, -1)
    for data in (large, large[::-1]):
        compressor = recip.RecipCompressor(1)
        assert recip.decompress(compressor.compress(data, compressor.FLUSH_FRAME)) == data.tobytes()


def test_the_standard_buffers_are_taken_and_released():
    growing = bytearray(b"some text")
    with mmap.mmap(-1, 100) as mapped:
        for data in (growing, memoryview(b"some text")[::2], array.array("i", [1, 2]), (ctypes.c_short * 3)(7), mapped):
            assert through_each_entry(data) == {bytes(data)}
    # Closing the map, and this, would fail while a view is left.
    growing.clear()


def test_a_frame_may_be_strided(asset, chunked):
    strided = np.repeat(np.frombuffer(chunked, np.uint8), 2)[::2]
    assert recip.decompress(strided) == recip.RecipDecompressor().decompress(strided) == asset
    assert recip.get_frame_info(strided).decompressed_size == len(asset)


@pytest.mark.parametrize("data", ["text", 5, [1, 2], None, np.array([b"a"], object), np.zeros(1, [("a", object)])])
def test_what_holds_no_bytes_is_refused_and_spoils_nothing(data):
    compressor = recip.RecipCompressor()
    for call in (recip.compress, recip.decompress, compressor.compress, entropy.encode, recip.RecipDict):
        with pytest.raises(TypeError):
            call(data)
    assert recip.decompress(compressor.compress(b"fine", compressor.FLUSH_FRAME)) == b"fine"


def run_beside(call, other):
    """Repeats `call` until another thread, which can run only while the GIL is released, has run `other` during it."""
    interval, inside, seen, stop = sys.getswitchinterval(), False, False, threading.Event()

    def beside():
        nonlocal seen
        while not stop.wait(0.0001):
            if inside:
                other()
                seen = True

    thread, results = threading.Thread(target=beside), []
    sys.setswitchinterval(1000)
    try:
        thread.start()
        while not seen and len(results) < 1000:
            inside = True
            results.append(call())
            inside = False
    finally:
        stop.set()
        thread.join()
        sys.setswitchinterval(interval)
    assert seen, "the GIL was never released"
    return results


def test_the_gil_is_released(asset, chunked, records):
    blob = entropy.encode(asset)
    for call in (
        lambda: recip.compress(asset),
        lambda: recip.decompress(chunked),
        lambda: recip.RecipCompressor().compress(asset, recip.RecipCompressor.FLUSH_FRAME),
        lambda: recip.RecipDecompressor().decompress(chunked),
        lambda: recip.open(io.BytesIO(chunked)).read(),
        lambda: recip.train_dict(records, 2048),
        lambda: entropy.encode(asset),
        lambda: entropy.decode(blob),
    ):
        assert run_beside(call, lambda: None)


def test_a_buffer_that_changes_during_a_call_gives_one_of_its_states(asset):
    shared, states = bytearray(asset), {asset, asset[::-1]}
    read_only = memoryview(shared).toreadonly()
    for _ in range(5):
        for frame in run_beside(lambda: recip.compress(read_only), shared.reverse):
            assert recip.decompress(frame) in states
