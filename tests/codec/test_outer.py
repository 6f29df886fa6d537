import galois
import numpy as np
import pytest

from dnastore._codec.outer import Erasures, block_symbols, encode_block


def codeword(rng, dimension, size):
    return encode_block(rng.integers(0, 65536, dimension).astype(np.uint16), (dimension,), size)[:, 0].copy()


def damaged(rng, word, kept, errors):
    known = np.zeros(len(word), bool)
    places = rng.permutation(len(word))[:kept]
    known[places] = True
    received = np.where(known, word, rng.integers(0, 65536, len(word))).astype(np.uint16)
    received[places[:errors]] ^= rng.integers(1, 65536, errors).astype(np.uint16)
    return Erasures(known), received


def test_codewords_are_the_values_of_a_polynomial_in_galois():
    field = galois.GF(2**16, irreducible_poly="x^16 + x^5 + x^3 + x^2 + 1", compile="python-calculate")
    rng = np.random.default_rng(1)
    for dimension, size in (1, 2), (3, 8), (13, 64), (5, 65536):
        points = np.unique(np.concatenate([np.arange(dimension), rng.integers(0, size, 40)]))
        values = field.Zeros(len(points))
        for coefficient in rng.integers(0, 65536, dimension).tolist():
            values = values * field(points) + field(coefficient)
        rows = encode_block(np.array(values[:dimension], np.uint16), (dimension,), size)
        assert rows[points, 0].tolist() == values.tolist()


def test_a_block_is_systematic_column_by_column():
    symbols = np.arange(100, 112, dtype=np.uint16)
    rows = encode_block(symbols, (2, 4, 6), 16)
    assert rows[:4, 1].tolist() == [102, 103, 104, 105]
    assert block_symbols(rows, (2, 4, 6)).tolist() == symbols.tolist()


@pytest.mark.parametrize("seed", range(40))
def test_errors_and_erasures_up_to_the_bound(seed):
    rng = np.random.default_rng(seed)
    size = 1 << int(rng.integers(2, 10))
    dimension = int(rng.integers(1, size - 1))
    kept = int(rng.integers(dimension + 1, size + 1))
    word = codeword(rng, dimension, size)
    for errors in {0, (kept - dimension - 1) // 2, int(rng.integers(0, (kept - dimension + 1) // 2))}:
        erasures, received = damaged(rng, word, kept, errors)
        assert erasures.correct(received, dimension).tolist() == word.tolist()


def test_an_error_at_the_point_zero():
    word = codeword(np.random.default_rng(0), 5, 16)
    received = word.copy()
    received[[0, 9]] ^= 77
    assert Erasures(np.ones(16, bool)).correct(received, 5).tolist() == word.tolist()


def test_a_full_size_block():
    rng = np.random.default_rng(2)
    word = codeword(rng, 30_000, 65536)
    erasures, received = damaged(rng, word, 31_000, 300)
    assert np.array_equal(erasures.correct(received, 30_000), word)


@pytest.mark.parametrize(("kept", "errors"), [(99, 0), (100, 0), (101, 1), (120, 10), (120, 60), (256, 200)])
def test_too_much_damage_gives_no_answer(kept, errors):
    rng = np.random.default_rng(kept + errors)
    erasures, received = damaged(rng, codeword(rng, 100, 256), kept, errors)
    assert erasures.correct(received, 100) is None
