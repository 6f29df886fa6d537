"""Each scheme enforces the paper's rule. The rules are restated here without the automata that the encoder uses."""

import itertools
import random
import re
from functools import cache

import numpy as np
import pytest
from format.pools import screens_for

import dnastore
from dnastore._codec.header import Header, Primers
from dnastore._codec.inner import read_bodies, tree_code, write_body
from dnastore._codec.layout import Layout
from dnastore._codec.oligos import write_oligos
from dnastore._codec.rules import concatenation_rule, cyclic_shift_rule, scheme_rule, syndrome_rule
from dnastore._sequence import reverse_complement, to_codes, to_text
from dnastore.addresses import load_book
from dnastore.addresses._books import SCHEMES

GF4 = "ACTG"  # 0, 1, ω and ω + 1
TIMES = [[0, 0, 0, 0], [0, 1, 2, 3], [0, 2, 3, 1], [0, 3, 1, 2]]
NO_RULE = np.zeros((1, 4), np.int32)


def windows(text, length):
    return [text[start : start + length] for start in range(len(text) - length + 1)]


def blocks(text, length):
    return [text[start : start + length] for start in range(0, len(text), length)]


def book_primers(scheme):
    return [*load_book(scheme).addresses, load_book(scheme).reverse_primer]


def remainder(word, generator):
    word = list(word)
    for start in range(len(word) - len(generator) + 1):
        factor = word[start]
        for place, coefficient in enumerate(generator, start):
            word[place] ^= TIMES[factor][coefficient]
    return word


def in_book_coset(window):
    """Whether the window is (c + e, c + 1 + e) for a word c of the [11, 6, 5] code."""
    left, right = ([GF4.index(base) for base in half] for half in blocks(window, 11))
    return all(a ^ b == 1 for a, b in zip(left, right)) and not any(
        remainder([left[0] ^ 1, *left[1:]], [1, 2, 1, 1, 3, 1])
    )


def second_component(text):
    """Of Ψ, which maps 00 to A, 01 to T, 10 to C and 11 to G."""
    return text.translate(str.maketrans("ATCG", "0101"))


def cyclic_shifts(primers):
    half = len(primers[0]) // 2
    return {shift for primer in primers for shift in windows(second_component(primer[:half]) * 2, half)}


def in_construction_4(block, length, kappa):
    """AA, a non-A, no AA, a non-A, then κ - 1 free bases. A block cut short must be the start of such a word."""
    word = block + ("AA" + "C" * length)[len(block) : length]
    return bool(re.fullmatch("AA(?!A)(?!.*AA).*[^A]", word[: length - kappa + 1]))


def obeys(scheme, body):
    primers = book_primers(scheme)
    if scheme == "syndrome":
        return not any(map(in_book_coset, windows(body, 22)))
    if scheme == "cyclic-shift":
        return book_shifts().isdisjoint(blocks(second_component(body), 11))
    return all(in_construction_4(block, 22, 11) and block not in primers for block in blocks(body, 22))


@cache
def book_shifts():
    return cyclic_shifts(book_primers("cyclic-shift"))


@pytest.fixture(scope="module", params=itertools.product(SCHEMES, [(126, 4), (80, 3)]), ids=str)
def pool(request, tmp_path_factory):
    """The scheme and the oligos of a pool of two files, one of them all zeros."""
    scheme, (body_length, max_run) = request.param
    folder = tmp_path_factory.mktemp("pool")
    (folder / "noise").write_bytes(random.Random(1).randbytes(8000))
    (folder / "zeros").write_bytes(bytes(8000))
    options = {"scheme": scheme, "body_length": body_length, "max_run": max_run, "threads": 1}
    dnastore.encode([folder / "noise", folder / "zeros"], folder / "pool.fasta", **options)
    text = (folder / "pool.fasta").read_text()
    assert "_header" in text
    return scheme, text.split()[1::2]


def test_every_body_obeys_the_rule(pool):
    scheme, oligos = pool
    assert [oligo for oligo in oligos if not obeys(scheme, oligo[22:-22])] == []


def test_no_primer_of_the_book_lies_outside_its_place_on_either_strand(pool):
    scheme, oligos = pool
    primers = set(book_primers(scheme))
    ends = {primer[-12:] for primer in primers}
    for strand in [*oligos, *map(reverse_complement, oligos)]:
        assert [place for place, window in enumerate(windows(strand, 22)) if window in primers] == [0]
        assert [place for place, window in enumerate(windows(strand, 12)) if window in ends] == [10]


def test_every_block_can_be_written_after_an_address_that_ends_in_a_run():
    primers = Primers.from_book("syndrome", 116)
    header = Header(1, "syndrome", 126, 3, primers, Layout(6, 16, 100, 50, 12, 8, (0, 0, 0, 0)))
    screens, rows = screens_for([header]), np.zeros((256, 12), np.uint16)
    passing = [len(write_oligos(header.code, screens, primers, block << 16, rows, 256).oligos) for block in range(64)]
    assert primers.forward.endswith("TTT") and min(passing) > 128


def walks(rule, body):
    state = 0
    return all((state := rule[state, base]) >= 0 for base in to_codes(body))


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_automaton_and_the_paper_agree_on_planted_primers(scheme):
    """Chance never makes a given 22-mer, so here each is put in a body, whole and with one base changed."""
    rng, verdicts = random.Random(2), []
    opening = "AACTGTTCTTATCCTCGGCGTC"
    for primer in book_primers(scheme):
        start, place = rng.choice([22, rng.randrange(23)]), rng.randrange(22)
        assert not obeys(scheme, opening[:start] + primer) and not walks(scheme_rule(scheme), opening[:start] + primer)
        body = opening[:start] + primer[:place] + rng.choice("ACGT") + primer[place + 1 :]
        verdicts.append(obeys(scheme, body))
        assert walks(scheme_rule(scheme), body) == verdicts[-1]
    assert any(verdicts) and not all(verdicts)


def small_syndrome(length, rng):
    """Four addresses, their automaton, and the paper's rule: no window in their coset."""
    offset, *basis = ([rng.randrange(4) for _ in range(length)] for _ in range(3))
    coset = {
        (a, b): "".join(GF4[o ^ TIMES[a][x] ^ TIMES[b][y]] for o, x, y in zip(offset, *basis))
        for a, b in itertools.product(range(4), repeat=2)
    }
    addresses = [coset[factors] for factors in [(0, 0), (1, 0), (0, 1), (2, 3)]]
    return addresses, syndrome_rule(addresses), lambda body: set(coset.values()).isdisjoint(windows(body, length))


def small_cyclic_shift(length, rng):
    half = length // 2
    doubled = "00101"[-half:] * 2
    addresses = ["".join(rng.choice(["AC", "TG"][int(bit)]) for bit in doubled) for _ in range(4)]
    shifts = cyclic_shifts(addresses)
    return addresses, cyclic_shift_rule(addresses), lambda body: shifts.isdisjoint(blocks(second_component(body), half))


def small_concatenation(length, rng):
    kappa = length // 2
    words = ("AA" + "".join(rng.choices("ACGT", k=length - 2)) for _ in itertools.count())
    addresses = list(itertools.islice((word for word in words if in_construction_4(word, length, kappa)), 4))

    def in_c_less_a(body):
        return all(in_construction_4(block, length, kappa) and block not in addresses for block in blocks(body, length))

    return addresses, concatenation_rule(addresses, length, kappa), in_c_less_a


def written_bodies(rule, count):
    """Bodies of 300 bases for random rows, less the dead ends. They are checked to read back."""
    code = tree_code(rule, max_run=6, key=7, length=300, index_bits=16, row_bits=128, checks=0)
    rows = np.random.default_rng(3).integers(0, 65536, (count, 8)).astype(np.uint16)
    bodies = np.zeros((count, 300), np.uint8)
    kept = [number for number in range(count) if write_body(code, number, rows, number, bodies[number]) >= code.needed]
    indices, read = read_bodies(code, bodies[kept])
    assert len(kept) > count // 2 and indices.tolist() == kept and (read == rows[kept]).all()
    return [to_text(body) for body in bodies[kept]]


@pytest.mark.parametrize(
    ("make", "length"),
    [
        *itertools.product([small_syndrome, small_concatenation], range(6, 11)),
        *itertools.product([small_cyclic_shift], [6, 8, 10]),
    ],
)
def test_short_addresses_are_avoided_where_an_unconstrained_encoder_hits_them(make, length):
    addresses, rule, obeys_the_paper = make(length, random.Random(length))
    count = max(200, 4**length // 100)  # enough for about a dozen hits
    free, constrained = (written_bodies(one, count) for one in (NO_RULE, rule))
    assert sum(address in body for body in free for address in addresses) >= 5
    assert sum(address in body for body in constrained for address in addresses) == 0
    assert all(map(obeys_the_paper, constrained[:500])) and not all(map(obeys_the_paper, free))
