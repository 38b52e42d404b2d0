import random
from concurrent.futures import ThreadPoolExecutor

import pytest

import recip
from recip import DecodeOptions, Options, RecipCompressor, RecipDecompressor

SMALL_CHUNKS = Options(chunk_size=4096)


def split(data, seed):
    rng, start = random.Random(seed), 0
    while start < len(data):
        size = rng.choice([0, 1, 7, 500, 9000])
        yield data[start : start + size]
        start += size


def test_a_stream_is_the_commands_pipe_however_it_is_split(command, long_asset):
    expected, compressor = command("-1", "--chunk-size", "4K", stdin=long_asset), RecipCompressor(1, SMALL_CHUNKS)
    for seed in range(2):
        early = b"".join(map(compressor.compress, split(long_asset, seed)))
        assert compressor.last_mode == compressor.CONTINUE
        assert len(early) > len(expected) / 2
        assert early + compressor.flush() == expected
        assert compressor.last_mode == compressor.FLUSH_FRAME


def test_a_pledged_size_gives_the_one_shot_frame_and_can_be_taken_back(asset):
    compressor = RecipCompressor(options=SMALL_CHUNKS)
    compressor.set_pledged_input_size(len(asset))
    assert compressor.compress(asset, compressor.FLUSH_FRAME) == recip.compress(asset, options=SMALL_CHUNKS)
    compressor.set_pledged_input_size(5)
    compressor.set_pledged_input_size(None)
    frame = compressor.compress(asset)
    for size in (None, 5):
        with pytest.raises(ValueError, match="before"):
            compressor.set_pledged_input_size(size)
    frame += compressor.flush()
    assert recip.get_frame_info(frame).decompressed_size is None
    assert recip.decompress(frame) == asset


@pytest.mark.parametrize("size", [3, 5])
def test_a_broken_pledge_ends_the_stream(size):
    compressor = RecipCompressor()
    compressor.set_pledged_input_size(size)
    with pytest.raises(ValueError, match="size"):
        compressor.compress(b"four", compressor.FLUSH_FRAME)
    with pytest.raises(ValueError, match="earlier call failed"):
        compressor.flush()


def test_wrong_modes_are_refused():
    with pytest.raises(ValueError, match="mode"):
        RecipCompressor().compress(b"", 3)
    with pytest.raises(ValueError, match="mode"):
        RecipCompressor().flush(RecipCompressor.CONTINUE)


def test_each_flushed_message_arrives_at_once(records, dictionary):
    sender, receiver = RecipCompressor(recip_dict=dictionary), RecipDecompressor(dictionary, across_frames=True)
    for record in records[:5]:
        assert receiver.decompress(sender.compress(record, sender.FLUSH_BLOCK)) == record
        assert (receiver.eof, receiver.needs_input) == (True, True)
    assert sender.flush(sender.FLUSH_BLOCK) == b""
    assert receiver.decompress(sender.compress(b"last", sender.FLUSH_BLOCK)[:-1]) == b""
    assert not receiver.eof


@pytest.mark.parametrize("max_length", [-1, 0, 1000, 4096, 1 << 70])
@pytest.mark.parametrize("across_frames", [False, True])
def test_content_comes_back_in_pieces_of_any_size(asset, chunked, max_length, across_frames):
    copies = 2 if across_frames else 1
    decompressor, parts = RecipDecompressor(across_frames=across_frames), []
    for piece in split(chunked * copies, max_length):
        assert decompressor.needs_input
        parts.append(decompressor.decompress(piece, max_length))
        assert max_length < 0 or len(parts[-1]) <= max_length
        while not (decompressor.needs_input or decompressor.eof):
            parts.append(decompressor.decompress(b"", max_length or 777))
    assert decompressor.eof
    assert b"".join(parts) == asset * copies


def test_a_decompressor_stops_at_the_end_of_its_frame(asset, chunked):
    decompressor = RecipDecompressor()
    assert decompressor.decompress(chunked + b"the rest", 10) == asset[:10]
    assert (decompressor.eof, decompressor.needs_input, decompressor.unused_data) == (False, False, b"")
    assert decompressor.decompress(b" and more", len(asset) - 10) == asset[10:]
    assert (decompressor.eof, decompressor.needs_input) == (True, False)
    assert decompressor.unused_data == b"the rest and more"
    with pytest.raises(EOFError):
        decompressor.decompress(b"")


def test_damage_ends_a_decompressor(chunked):
    decompressor = RecipDecompressor()
    with pytest.raises(recip.DamagedError):
        decompressor.decompress(chunked[:9000] + bytes(50) + chunked[9050:])
    assert not decompressor.eof
    with pytest.raises(ValueError, match="earlier call failed"):
        decompressor.decompress(b"")


def test_one_call_gathers_no_more_than_the_limit(monkeypatch):
    monkeypatch.setattr(recip._options, "FREE_OUTPUT", 100_000)
    fits, over = (recip.compress(bytes(size), 3) for size in (100_000, 100_001))
    assert RecipDecompressor().decompress(fits) == bytes(100_000)
    with pytest.raises(recip.LimitError):
        RecipDecompressor().decompress(over)
    assert RecipDecompressor().decompress(over, 200_000) == bytes(100_001)
    assert RecipDecompressor(options=DecodeOptions(max_output=100_001)).decompress(over) == bytes(100_001)
    with pytest.raises(recip.LimitError):
        RecipDecompressor(options=DecodeOptions(max_output=99_999)).decompress(fits, 10)


def test_threads_that_share_a_compressor_take_turns(asset):
    compressor, messages = RecipCompressor(1), [asset[i:] for i in range(16)]
    with ThreadPoolExecutor(4) as pool:
        frames = pool.map(lambda message: compressor.compress(message, compressor.FLUSH_FRAME), messages)
    assert [recip.decompress(frame) for frame in frames] == messages
