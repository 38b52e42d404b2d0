import pickle

import numpy as np
import pytest

import recip
from recip import entropy

SYMBOLS = np.random.default_rng(1).geometric(0.3, 200_000).clip(0, 30).astype(np.uint8)


def ideal_size(symbols):
    counts = np.bincount(symbols)
    counts = counts[counts > 0]
    return -(counts * np.log2(counts / len(symbols))).sum() / 8


@pytest.mark.parametrize("model", ["static", "context", "adaptive"])
def test_a_blob_is_near_the_entropy(model):
    blob = entropy.encode(SYMBOLS, model)
    assert len(blob) < ideal_size(SYMBOLS) * 1.05
    assert entropy.decoded_size(blob) == len(SYMBOLS)
    assert entropy.decode(blob) == SYMBOLS.tobytes()


@pytest.mark.parametrize("model", ["context", "adaptive"])
def test_the_bytes_of_wide_items_are_modelled_apart(model):
    wide = SYMBOLS.astype("<u4") + 0x01020300
    assert len(entropy.encode(wide, model)) < len(entropy.encode(wide)) / 2


def test_a_blob_is_refused_when_too_long_or_cut_short(monkeypatch):
    blob = entropy.encode(SYMBOLS)
    assert entropy.decode(blob, len(SYMBOLS)) == SYMBOLS.tobytes()
    with pytest.raises(recip.LimitError):
        entropy.decode(blob, len(SYMBOLS) - 1)
    with pytest.raises(recip.RecipError):
        entropy.decode(blob[:-20])
    monkeypatch.setattr(recip._options, "FREE_OUTPUT", 100_000)
    with pytest.raises(recip.LimitError):
        entropy.decode(entropy.encode(bytes(100_001)))


def test_a_table_is_near_the_entropy_and_pickles():
    table = entropy.Table(np.bincount(SYMBOLS))
    coded = table.encode(SYMBOLS)
    assert len(coded) < ideal_size(SYMBOLS) * 1.02
    assert pickle.loads(pickle.dumps(table)).decode(coded, len(SYMBOLS)) == SYMBOLS.tobytes()


def test_contexts_select_the_probabilities():
    contexts = np.random.default_rng(2).integers(0, 2, len(SYMBOLS), np.uint8)
    symbols = SYMBOLS + 100 * contexts
    table = entropy.Table.from_context_counts(np.bincount(symbols[contexts == context]) for context in (0, 1))
    coded = table.encode(symbols, contexts)
    assert len(coded) < ideal_size(SYMBOLS) * 1.02
    assert pickle.loads(pickle.dumps(table)).decode(coded, len(symbols), contexts) == symbols.tobytes()
    with pytest.raises(ValueError, match="context"):
        table.encode(symbols, contexts[1:])


def test_wrong_tables_and_symbols_are_refused():
    for counts in ([], [0, 0], [1] * 257, [-1, 2], [1 << 32]):
        with pytest.raises(ValueError, match="count"):
            entropy.Table(counts)
    with pytest.raises(ValueError, match="256"):
        entropy.Table.from_context_counts([[1] * 257])
    table = entropy.Table([1, 1])
    with pytest.raises(ValueError, match="no probability"):
        table.encode(b"\x05")
    with pytest.raises(TypeError, match="one byte"):
        table.encode(np.array([0, 1]))
    with pytest.raises(ValueError, match="count"):
        table.decode(b"", -1)
    with pytest.raises(MemoryError):
        table.decode(b"", 1 << 62)
    with pytest.raises(recip.DamagedError):
        table.decode(table.encode(bytes(1000))[:20], 1000)
