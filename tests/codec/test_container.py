import io
import random

import pytest
from noise import random_bytes

from dnastore._codec.container import DamagedStreamError, extract, first_name, list_entries, pack

FILES = {"empty": b"", "zeros é.bin": bytes(5000), "dir/noise\udcff": random_bytes(300)}


@pytest.fixture
def stream(tmp_path):
    for number, data in enumerate(FILES.values()):
        (tmp_path / str(number)).write_bytes(data)
    stream = io.BytesIO()
    pack([(name, tmp_path / str(number)) for number, name in enumerate(FILES)], stream, io.BytesIO())
    return stream


def test_files_come_back_and_are_compressed_only_where_that_shrinks_them(stream):
    stream.write(bytes(100))
    entries = list_entries(stream)
    assert {entry.name: b"".join(extract(stream, entry)) for entry in entries} == FILES
    assert entries[1].stored_size < 50
    assert entries[2].stored_size == 300
    assert first_name(stream.getvalue()[:7]) == "empty"
    assert first_name(stream.getvalue()[:6]) is None


def test_a_fuzzed_stream_never_yields_a_wrong_file(stream):
    rng, refused = random.Random(0), 0
    for _ in range(3000):
        data = bytearray(stream.getvalue())
        for _ in range(rng.choice([1, 1, 3])):
            data[rng.randrange(rng.choice([130, len(data)]))] = rng.randrange(256)
        fuzzed = io.BytesIO(data[: rng.choice([None, None, rng.randrange(len(data))])])
        try:
            files = {entry.name: b"".join(extract(fuzzed, entry)) for entry in list_entries(fuzzed)}
        except DamagedStreamError:
            refused += 1
        else:
            assert files == FILES
    assert refused > 2800


@pytest.mark.parametrize(
    ("head", "message"),
    [
        (b"\x00\x01a" + b"\xff" * 6 + b"\x7f", "a file size beyond the limit"),
        (b"\x00\xff\xff\x7f", "a name length beyond the limit"),
        (b"\x01\x01a\xff\xff\xff\xff\x7f\x05", "more than it can hold"),
        (b"\x00\x01a\xff\x7f", "more than it can hold"),
    ],
)
def test_absurd_sizes_are_refused_before_anything_is_read(head, message):
    with pytest.raises(DamagedStreamError, match=message):
        list_entries(io.BytesIO(head + bytes(100)))
