import os
import subprocess

import numpy as np
import pytest

import recip


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def command():
    """Runs the recip command, and returns its output."""
    program = os.environ.get("RECIP_COMMAND", "recip")

    def run(*arguments, stdin=b""):
        return subprocess.run([program, "-q", *arguments], input=stdin, stdout=subprocess.PIPE, check=True).stdout

    return run


@pytest.fixture(scope="session")
def records():
    return [b'[material]\nname = "wall %d"\nshader = "lit"\nroughness = 0.%d\n' % (i, i * 37 % 100) for i in range(100)]


@pytest.fixture(scope="session")
def asset(records):
    """Vertices, text and noise, then the same noise again."""
    vertices = np.cumsum(np.random.default_rng(1).normal(size=(1500, 3)), axis=0).astype("<f4")
    noise = np.random.default_rng(2).bytes(3000)
    return noise + vertices.tobytes() + b"".join(records) + noise


@pytest.fixture(scope="session")
def long_asset(asset):
    """So long that the command, reading it from a pipe, starts the frame before it knows the size."""
    return asset * 40


@pytest.fixture(scope="session")
def chunked(asset):
    """The asset in a seekable frame, with chunks of 4 KiB."""
    return recip.compress(asset, options=recip.Options(seekable=True, chunk_size=4096))


@pytest.fixture(scope="session")
def dictionary(records):
    return recip.train_dict(records, 2048)
