import numpy as np
import pytest

from dnastore._batch import ReadBatch


@pytest.fixture(scope="session")
def random_oligos():
    def make(count, length=120, seed=0):
        bases = np.random.default_rng(seed).integers(0, 4, count * length, np.uint8)
        return ReadBatch.from_lengths(bases, np.full(count, length))

    return make


@pytest.fixture
def write_fasta(tmp_path):
    def write(texts, name="pool.fasta", labels=None):
        labels = labels or ["file"] * len(texts)
        path = tmp_path / name
        path.write_text("".join(f">{label}_{i}\n{text}\n" for i, (label, text) in enumerate(zip(labels, texts))))
        return path

    return write


@pytest.fixture(scope="session")
def records():
    """The names, sequences and qualities in a FASTQ file, by a parser that is not ours."""
    import dnaio

    def read(path):
        with dnaio.open(path) as file:
            return list(file)

    return read
