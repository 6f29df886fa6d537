"""The checkers against the definitions, spelled out naively. The other tests rely on the checkers."""

import random
from functools import cache
from itertools import combinations, product

import pytest

from dnastore import addresses as toolkit
from dnastore._errors import InputError

PAIR = dict(zip("01ACGT", "10TGCA"))


def is_wmu(words, kappa):
    return not any(
        a[:size] == b[-size:] for a, b in product(words, words) for size in range(kappa, min(len(a), len(b)))
    )


def is_apd(words, f):
    pieces = ["".join(PAIR[s] for s in word[i : i + f]) for word in words for i in range(len(word) - f + 1)]
    return not any(piece in word or piece[::-1] in word for piece in pieces for word in words)


@cache
def levenshtein(a, b):
    if not a or not b:
        return len(a + b)
    return min(levenshtein(a[1:], b) + 1, levenshtein(a, b[1:]) + 1, levenshtein(a[1:], b[1:]) + (a[0] != b[0]))


def excess(word):
    return abs(2 * sum(symbol in "1GC" for symbol in word) - len(word))


@pytest.mark.parametrize("alphabet", ["01", "ACGT"])
def test_checkers_agree_with_the_definitions(alphabet):
    rng = random.Random(1)
    for _ in range(200):
        words = ["".join(rng.choices(alphabet, k=rng.randint(4, 9))) for _ in range(rng.randint(2, 4))]
        assert toolkit.measure_kappa(words).value == next(k for k in range(1, 11) if is_wmu(words, k))
        assert toolkit.measure_apd(words).value == next(f for f in range(1, 11) if is_apd(words, f))
        assert toolkit.measure_balance(words).value == max(map(excess, words))
        assert toolkit.measure_prefix_balance(words).value == max(excess(w[:i]) for w in words for i in range(10))
        assert toolkit.measure_edit_distance(words).value == min(levenshtein(*pair) for pair in combinations(words, 2))
        cut = [word[:4] for word in words]
        distances = [sum(a[i] != b[i] for i in range(4)) for a, b in combinations(cut, 2)]
        assert toolkit.measure_hamming_distance(cut).value == min(distances)


def test_checkers_name_the_culprits():
    found = toolkit.Measurement
    assert toolkit.measure_kappa(["ACGGG", "TTACG"]) == found(4, ("ACGGG", "TTACG"), "ACG")
    assert toolkit.measure_kappa(["AACC"]) == found(1)
    assert toolkit.measure_apd(["AACAC", "CGTTC"]) == found(4, ("AACAC", "CGTTC"), "AAC")
    assert toolkit.measure_apd(["AACAC", "CTTGC"]) == found(4, ("AACAC", "CTTGC"), "AAC")
    assert toolkit.measure_balance(["ACGT", "GGGA"]) == found(2, ("GGGA",))
    assert toolkit.measure_prefix_balance(["ACAC", "GGAA"]) == found(2, ("GGAA",), "GG")
    assert toolkit.measure_hamming_distance(["AAAA", "CCCC", "AAAT"]) == found(1, ("AAAA", "AAAT"))
    assert toolkit.measure_edit_distance(["ACGTA", "GGGGG", "CGTAC"]) == found(2, ("ACGTA", "CGTAC"))


@pytest.mark.parametrize("words", ["ACGT", [], [""], ["ACGN", "ACGT"], ["01", "AC"], ["AC"], ["AC", "ACG"]])
def test_checkers_refuse_what_is_not_a_code(words):
    with pytest.raises(InputError):
        toolkit.measure_hamming_distance(words)


def test_psi_is_the_published_map():
    assert toolkit.psi("0011", "0101") == "ATCG"
    assert toolkit.psi_inverse("ATCG") == ("0011", "0101")
    with pytest.raises(InputError):
        toolkit.psi("01", "0")
