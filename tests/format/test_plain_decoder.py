"""The decoder that was written from docs/format.md reads what dnastore writes."""

import ast
import hashlib
import random
import subprocess
import sys
from pathlib import Path

import pytest
from format import plain_decoder as plain
from format.pools import GOLDEN, MANIFEST, golden_oligos, oligos_in

import dnastore


def hashes(files):
    return {name: hashlib.sha256(content).hexdigest() for name, content in files}


def test_it_imports_only_the_standard_library_and_zstandard():
    nodes = list(ast.walk(ast.parse(Path(plain.__file__).read_text("utf-8"))))
    modules = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    modules |= {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    assert modules - sys.stdlib_module_names == {"zstandard"}


def test_it_runs_where_dnastore_and_numpy_cannot_be_imported():
    script = (
        "import runpy, sys; sys.modules.update(dnastore=None, numpy=None); del sys.argv[0];"
        "runpy.run_path(sys.argv[0], run_name='__main__')"
    )
    output = subprocess.check_output(
        [sys.executable, "-c", script, plain.__file__, GOLDEN / "skipped.fasta"], text=True
    )
    assert output == f"{MANIFEST['skipped']['sha256']['noise.bin']} noise.bin\n"


@pytest.mark.parametrize("name", MANIFEST)
def test_golden_pools_shuffled_on_both_strands_with_oligos_missing(name):
    rng = random.Random(0)
    oligos = [rng.choice([oligo, plain.reverse_complement(oligo)]) for oligo in golden_oligos(name)]
    assert hashes(plain.decode(rng.sample(oligos, len(oligos) * 19 // 20))) == MANIFEST[name]["sha256"]


def test_too_few_oligos_are_refused():
    with pytest.raises(ValueError, match="too few oligos in block 3"):
        plain.decode(golden_oligos("blocks")[:-11])


def test_two_pools_under_one_address():
    names = ["packed", "run-limit-3"]
    expected = MANIFEST[names[0]]["sha256"] | MANIFEST[names[1]]["sha256"]
    assert hashes(plain.decode([oligo for name in names for oligo in golden_oligos(name)])) == expected


@pytest.mark.parametrize("seed", range(9))
def test_fresh_pools(tmp_path, seed):
    rng = random.Random(seed)
    files = {"noise": rng.randbytes(rng.randrange(1500)), "tëxt" * 30: b"to and fro, " * rng.randrange(9000)}
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    (tmp_path / "primers").write_text("ACGTTGCAAGCTGACTG\nCTAGGTCATCGAACTGC\nTGCAGTCCATAGGCTAC\n")
    dnastore.encode(
        [tmp_path / name for name in files],
        tmp_path / "pool.fasta",
        scheme=plain.SCHEMES[seed % 3],
        max_run=3 + seed % 4,
        body_length=[80, 125, 126, 127, 300][seed % 5],
        pack=seed % 2 == 0,
        primers=tmp_path / "primers" if seed > 5 else None,
        threads=1,
    )
    assert dict(plain.decode(oligos_in(tmp_path / "pool.fasta"))) == files
