"""docs/format.md is true: its constants and test vectors hold for the product and for the plain decoder."""

import hashlib
import io
import re
from dataclasses import replace
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest
from format import plain_decoder as plain
from format.pools import screens_for

import dnastore
from dnastore._codec import header_oligos, inner
from dnastore._codec.container import pack
from dnastore._codec.field import field
from dnastore._codec.header import Header, Primers
from dnastore._codec.layout import Layout
from dnastore._codec.oligos import block_oligos
from dnastore._codec.outer import encode_block
from dnastore._codec.rules import scheme_rule
from dnastore._sequence import to_codes, to_text
from dnastore.addresses._books import SCHEMES, load_book

PAGE = (Path(__file__).parents[2] / "docs/format.md").read_text("utf-8")
HELLO = b"Hello, DNA!\n"


def section(title):
    return re.search(rf"(?ms)^#+ {title}\n(.*?)(?=^#|\Z)", PAGE)[1]


def table(title):
    """The rows of a section's first table, without the titles."""
    lines = re.search(r"(?m)(^\|.*\n){3,}", section(title))[0].splitlines()[2:]
    return [[cell.strip(" `") for cell in line.strip("|").split("|")] for line in lines]


def listing(title):
    """The names and values in a section's code block."""
    text = re.sub(r"\n +", "", section(title).split("```")[1])
    return dict(re.split(" {2,}", line) for line in text.splitlines()[1:])


def numbers(text, base=10):
    return [int(word, base) for word in text.split()]


def header_of(vector):
    book = load_book(vector["scheme"]).addresses
    primers = Primers(
        vector["address"], vector["reverse"], book.index(vector["address"]) if vector["address"] in book else None
    )
    layout = Layout(*numbers(vector["B C N K M Z"]), tuple(numbers(vector["drops"])))
    return Header(int(vector["key"], 16), vector["scheme"], *numbers(vector["L R"]), primers, layout)


def allowed_after(scheme, body):
    rule, state = scheme_rule(scheme), 0
    for base in to_codes(body):
        state = rule[state, base]
        assert state >= 0
    return [base for base, target in zip("ACGT", rule[state]) if target >= 0]


def test_books():
    expected = []
    for number, scheme in enumerate(SCHEMES):
        book, data = load_book(scheme), (files("dnastore.addresses") / "books" / f"{scheme}.fasta").read_bytes()
        expected.append(
            [str(number), scheme, str(len(book.addresses)), book.reverse_primer, hashlib.sha256(data).hexdigest()]
        )
    assert table("Books") == expected


def test_markers_and_necklace():
    assert [marker for _, marker in table("Header oligos")] == list(header_oligos.MARKERS) == plain.MARKERS
    assert listing("Cyclic shift") == {"necklace": plain.NECKLACE}


def test_the_coset_is_all_that_the_syndrome_rule_forbids():
    offset, *generators = (to_codes(word.replace(".", "A")) for word in re.findall("[ACGT.]{22}", section("Syndrome")))
    words = offset[None]
    for generator in generators:
        words = np.concatenate([words, words ^ generator])
    coset = set(map(to_text, words))
    assert coset == plain.coset() and len(coset) == 4096 == (scheme_rule("syndrome") < 0).sum()
    assert not any(word[-1] in allowed_after("syndrome", word[:-1]) for word in coset)


@pytest.mark.parametrize(("scheme", "body", "allowed"), table("Allowed bases"))
def test_allowed_bases(scheme, body, allowed):
    assert allowed_after(scheme, body) == allowed.split() == [b for b in "ACGT" if plain.RULES[scheme](body + b)]


@pytest.mark.parametrize("row", table("Products"))
def test_products(row):
    a, b, product = numbers(" ".join(row), 16)
    assert field().exp[int(field().log[a]) + int(field().log[b])] == product == plain.times(a, b)


def test_column():
    points, values = zip(*((int(x), int(y, 16)) for x, y in table("A column")))
    column = encode_block(np.array(values[:3], np.uint16), (3,), 65536)[:, 0]
    from_last = plain.interpolate(dict(zip(points[-3:], values[-3:])), points)
    assert column[list(points)].tolist() == list(values) == list(from_last)


@pytest.mark.parametrize("row", table("Column dimensions"))
def test_dimensions(row):
    (top,), drops, expected = map(numbers, row)
    layout = Layout(0, 16, 65536, top, len(expected), 0, tuple(drops))
    assert list(layout.dimensions) == expected == plain.dimensions(top, drops, len(expected))


@pytest.mark.parametrize(("key", "bases", "digest", "mask"), table("Hashes"))
def test_hashes(key, bases, digest, mask):
    for mix in inner.mix.py_func, plain.mix:
        value = 0
        for step in [int(key, 16), 0, *to_codes(bases.replace("none", "")).tolist()]:
            with np.errstate(over="ignore"):
                value = int(mix(value, step)) % 2**64
        assert (value, value >> 62) == (int(digest, 16), int(mask, 2))


@pytest.mark.parametrize(("count", "places"), table("Places"))
def test_places(count, places):
    assert inner.slot_order(int(count)).tolist() == numbers(places) == plain.places(int(count))


@pytest.mark.parametrize("vector", table("Bodies"), ids=lambda vector: "-".join(vector[:3]))
def test_bodies(vector):
    scheme, (run, block_bits, block, coordinate), body = vector[0], map(int, vector[1:5]), vector[5]
    row = numbers(re.search("the row `(.*)`", section("Bodies"))[1], 16)
    layout = Layout(block_bits, 16, 2, 1, 4, 8, (0, 0, 0, 0))
    header, written = Header(0x01234567, scheme, 80, run, Primers.from_book(scheme, 0), layout), np.zeros(80, np.uint8)
    inner.write_body(header.code, block << 16 | coordinate, np.array([row], np.uint16), 0, written)
    assert to_text(written) == body
    assert plain.read_data_body(body, plain.parse_header(header.to_bits())) == (block, coordinate, row)


def test_header_in_several_parts():
    vector = listing("A header in several parts")
    header = header_of(vector)
    assert header.to_bits() == vector["header"] and Header.from_bits(vector["header"]) == header
    parts = header_oligos.split_header(vector["header"], 80)
    oligos = header_oligos.header_oligos(header, screens_for([header]))
    assert len(parts) == sum(name.startswith("body") for name in vector) == 5
    for number, part in enumerate(parts):
        tag, payload, body = int(vector["tag"]), vector[f"payload {number}"], vector[f"body {number}"]
        assert part == (tag, number, 4, payload) and to_text(oligos[number])[16:-16] == body
        assert plain.read_part(body) == (tag, 4, number, payload)


def test_whole_pool(tmp_path):
    vector, stream = listing("A whole pool"), io.BytesIO()
    header = header_of(vector)
    (tmp_path / "hi.txt").write_bytes(HELLO)
    pack([("hi.txt", tmp_path / "hi.txt")], stream, io.BytesIO())
    assert (stream.getvalue().hex(), header.to_bits()) == (vector["container"], vector["header"])
    unkeyed = replace(header, key=0).to_bits().encode()
    assert vector["key"] == "0x" + hashlib.sha256(unkeyed + stream.getvalue()).hexdigest()[:8]
    assert plain.read_part(vector["header oligo"])[0] == int(vector["tag"])

    oligos = {int(name.split()[1]): oligo for name, oligo in vector.items() if name.startswith("oligo")}
    screens = screens_for([header])
    assert list(map(to_text, block_oligos(header, screens, 0, stream.getvalue()))) == list(oligos.values())
    assert to_text(header_oligos.header_oligos(header, screens)[0]) == vector["header oligo"]
    for x, oligo in oligos.items():
        found = plain.read_data_body(oligo[22:-22], plain.parse_header(vector["header"]))
        assert found == (0, x, numbers(vector[f"row {x}"], 16))

    assert plain.decode([vector["header oligo"], *list(oligos.values())[2:]]) == [("hi.txt", HELLO)]
    (tmp_path / "reads.txt").write_text("\n".join([vector["header oligo"], *oligos.values()]))
    assert dnastore.decode(tmp_path / "reads.txt", tmp_path / "out", threads=1).ok
    assert (tmp_path / "out/hi.txt").read_bytes() == HELLO
