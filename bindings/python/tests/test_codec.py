import json
import pickle
import subprocess
import sys

import numcodecs
import numpy as np
import pytest

import recip

GRID = np.arange(3000, dtype="<f4").reshape(50, 60)


def test_numcodecs_finds_the_codec_and_recip_does_not_need_numcodecs():
    for script in (
        "import numcodecs; numcodecs.get_codec({'id': 'recip'})",
        "import sys, recip; assert not {'numcodecs', 'numpy'} & set(sys.modules)",
    ):
        subprocess.run([sys.executable, "-c", script], check=True)


def test_a_chunk_is_the_commands_frame(command):
    codec = numcodecs.get_codec({"id": "recip", "level": 7, "filter": "records:4", "checksum": False})
    expected = command("-7", "--filter", "records:4", "--no-check", stdin=GRID.tobytes())
    stored = numcodecs.get_codec(json.loads(json.dumps(codec.get_config())))
    for copy in (codec, stored, pickle.loads(pickle.dumps(codec))):
        assert copy == codec
        assert copy.encode(GRID) == expected


@pytest.mark.parametrize("array", [GRID, np.asfortranarray(GRID), np.arange(50).astype("M8[s]")])
def test_an_array_comes_back_in_the_order_of_its_memory(array):
    codec = numcodecs.get_codec({"id": "recip", "entropy": "context"})
    chunk, out = codec.encode(array), np.zeros_like(array)
    assert codec.decode(chunk) == array.tobytes("A")
    codec.decode(np.frombuffer(chunk, np.uint8), out=out)
    assert np.array_equal(out, array)


def test_a_chunk_of_another_size_and_a_wrong_level_are_refused():
    codec = numcodecs.get_codec({"id": "recip"})
    with pytest.raises(recip.LimitError):
        codec.decode(codec.encode(b"four"), out=bytearray(3))
    with pytest.raises(recip.DamagedError):
        codec.decode(codec.encode(b"four"), out=bytearray(5))
    with pytest.raises(ValueError, match="level"):
        numcodecs.get_codec({"id": "recip", "level": 10})
