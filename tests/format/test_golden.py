"""Pools of format 1 decode for ever, and pools of a later format are recognised as such."""

import hashlib
import itertools
import random
from dataclasses import dataclass

import pytest
from format import plain_decoder as plain
from format.pools import GOLDEN, MANIFEST, golden_oligos, screens_for

import dnastore
from dnastore._codec.header import Header
from dnastore._codec.header_oligos import header_oligos
from dnastore._codec.oligos import block_oligos
from dnastore._sequence import to_text

LATER = 15


def header_bits(oligos):
    return list(plain.join_parts(filter(None, map(plain.read_part, oligos))))


def test_the_golden_files_were_not_regenerated():
    """A pool may be added, with its own line here."""
    digests = {
        name: hashlib.sha256(" ".join(golden_oligos(name)).encode() + (GOLDEN / one["reads"]).read_bytes()).hexdigest()
        for name, one in MANIFEST.items()
    }
    assert {name: digest[:12] for name, digest in digests.items()} == {
        "syndrome-illumina": "0269c07cd895",
        "syndrome-electrochemical": "a92cac6cd402",
        "syndrome-nanopore": "81df18424b8f",
        "cyclic-shift-illumina": "18c87c889437",
        "cyclic-shift-electrochemical": "b94e8fd87b87",
        "cyclic-shift-nanopore": "01c502f00d1a",
        "concatenation-illumina": "99be681eeb8c",
        "concatenation-electrochemical": "d54e50e09d5f",
        "concatenation-nanopore": "30e7d796284a",
        "short-body": "4df6070989f1",
        "long-body": "400bccea82b7",
        "run-limit-3": "2f854a56624d",
        "skipped": "33b6dd393068",
        "own-primers": "4928278f02c0",
        "packed": "f7b757eb4267",
        "dense": "7914d937322c",
        "blocks": "fbf1037e0149",
    }


@pytest.mark.parametrize("source", ["pool", "reads"])
@pytest.mark.parametrize("name", MANIFEST)
def test_it_decodes(tmp_path, name, source):
    path = GOLDEN / (MANIFEST[name]["reads"] if source == "reads" else f"{name}.fasta")
    result = dnastore.decode(path, tmp_path, threads=1)
    written = {file.name: hashlib.sha256((tmp_path / file.name).read_bytes()).hexdigest() for file in result.files}
    assert result.ok and written == MANIFEST[name]["sha256"]


@pytest.mark.parametrize("name", MANIFEST)
def test_it_is_fit_to_order(name):
    assert dnastore.check(GOLDEN / f"{name}.fasta", avoid=MANIFEST[name]["avoid"], threads=1).faults == ()


@pytest.mark.parametrize("name", MANIFEST)
def test_its_headers_and_streams_give_the_same_oligos(name):
    oligos, written = golden_oligos(name), []
    headers = list(map(Header.from_bits, header_bits(oligos)))
    screens = screens_for(headers, MANIFEST[name]["avoid"])
    for header in headers:
        data = [oligo for oligo in oligos if not plain.read_part(oligo)]
        stream, size = plain.read_stream(data, plain.parse_header(header.to_bits())), header.layout.block_bytes
        written += [header_oligos(header, screens)]
        written += [block_oligos(header, screens, n, stream[n * size :][:size]) for n in range(header.layout.blocks)]
    assert sorted(map(to_text, itertools.chain(*written))) == sorted(oligos)


@dataclass(frozen=True)
class LaterHeader(Header):
    """Version 1 knows nothing of what follows the version."""

    unknown_bits: int

    def to_bits(self):
        return f"{LATER:04b}" + "".join(random.Random(0).choices("01", k=self.unknown_bits))


@pytest.fixture(params=[("syndrome-illumina", 100), ("syndrome-illumina", 960), ("short-body", 344)], ids=str)
def later_pool(request):
    """Header oligos in one part or in the most that the frame allows, beside data oligos."""
    name, unknown_bits = request.param
    oligos = golden_oligos(name)
    header = LaterHeader(**vars(Header.from_bits(header_bits(oligos)[0])), unknown_bits=unknown_bits)
    data = [oligo for oligo in oligos if not plain.read_part(oligo)]
    return [*map(to_text, header_oligos(header, screens_for([header]))), *data]


@pytest.mark.parametrize("neighbour", [None, "run-limit-3"])
def test_a_later_version_is_refused_by_name(cli, tmp_path, later_pool, neighbour):
    oligos = later_pool + (golden_oligos(neighbour) if neighbour else [])
    (tmp_path / "pool.fasta").write_text("".join(f">{number}\n{oligo}\n" for number, oligo in enumerate(oligos)))
    for arguments in ["decode", "-o", tmp_path / "out"], ["check"]:
        outcome = cli(*arguments, tmp_path / "pool.fasta")
        assert outcome.code == 1 and f"format version {LATER}" in outcome.err and "later release" in outcome.err
    written = {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in tmp_path.glob("out/*")}
    assert written == (MANIFEST[neighbour]["sha256"] if neighbour else {})
    with pytest.raises(ValueError, match=f"version {LATER}"):
        plain.decode(oligos)
