"""Cyclic and BCH codes over GF(2) and GF(4), the error-correcting ingredient of the constructions.

galois does the algebra once for each code. Words are then sums of generator rows, held as integers.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

from ._code import MappedCode, all_words
from ._words import BITS, GF4, alphabet_of, require

_TO_DIGITS = str.maketrans(GF4, "0123")
GF4_PRODUCTS = ((0, 0, 0, 0), (0, 1, 2, 3), (0, 2, 3, 1), (0, 3, 1, 2))  # GF(2) is the top left corner


@contextmanager
def finite_field(order: int) -> Iterator[Any]:
    """A galois field that calculates in Python, since compiling takes far longer than any sum done here."""
    import galois

    field = galois.GF(order, compile="python-calculate")
    try:
        yield field
    finally:
        field.compile("auto")


def elements(word: str) -> list[int]:
    """A word as elements of its field: 0 and 1, or A = 0, C = 1, T = 2 (ω) and G = 3 (ω + 1)."""
    return list(map(int, word.translate(_TO_DIGITS)))


def pack(word: str) -> int:
    """Two bits a symbol, so that adding words in either field is XOR."""
    return int(word.translate(_TO_DIGITS), 4)


def _unpack(value: int, length: int, symbols: str) -> str:
    return "".join([symbols[value >> shift & 3] for shift in range(2 * length - 2, -1, -2)])


def add(first: str, second: str) -> str:
    """The sum of two words over GF(2) or GF(4), which is also their difference."""
    return _unpack(pack(first) ^ pack(second), len(first), BITS if first[0] in BITS else GF4)


def packed_multiples(vector: Sequence[int], q: int) -> list[int]:
    """The vector times each element of GF(q), packed."""
    return [pack("".join(str(GF4_PRODUCTS[scalar][element]) for element in vector)) for scalar in range(q)]


def remainders(generator: Sequence[int], count: int, q: int, scalar: int = 1) -> list[int]:
    """scalar · x^i modulo a monic polynomial, packed, for i from count - 1 down to 0."""
    multiples, top = packed_multiples(generator, q), 2 * (len(generator) - 1)
    value, found = scalar, []
    for _ in range(count):
        value ^= multiples[value >> top]
        found.append(value)
        value <<= 2
    return found[::-1]


class CyclicCode(MappedCode):
    """A cyclic code, as `cyclic_code` and `bch_code` make it. A word is `dimension` message symbols, then parity."""

    def __init__(self, length: int, generator: Sequence[int], q: int) -> None:
        self.generator, self.dimension = tuple(generator), length - len(generator) + 1
        self._symbols = alphabet_of(q)
        self._parity = {symbol: remainders(generator, length, q, scalar) for scalar, symbol in enumerate(self._symbols)}
        messages = all_words(self._symbols, self.dimension)
        super().__init__(messages, length, self._encode, lambda word: word[: self.dimension])

    def _encode(self, message: str) -> str:
        parity = 0
        for position, symbol in enumerate(message):
            parity ^= self._parity[symbol][position]
        return message + _unpack(parity, self.length - self.dimension, self._symbols)


def cyclic_code(length: int, generator: Sequence[int], *, q: int = 2) -> CyclicCode:
    """The cyclic code over GF(q) with this generator polynomial, a monic divisor of x^length - 1.

    Polynomials and words list their coefficients from the highest power down. In GF(4), 2 is ω and 3 is ω + 1.

    >>> cyclic_code(7, [1, 0, 1, 1]).unrank(1)
    '0001011'
    """
    import galois

    alphabet_of(q)
    require(1 <= len(generator) <= length, f"the generator must have a degree from 0 to {length - 1}")
    require(generator[0] == 1 and set(generator) <= set(range(q)), f"the generator must be monic and over GF({q})")
    with finite_field(q) as field:
        modulus = galois.Poly([1, *[0] * (length - 1), 1], field=field)
        divides = modulus % galois.Poly(list(generator), field=field) == 0
    require(divides, f"the generator does not divide x^{length} - 1, so the code would not be cyclic")
    return CyclicCode(length, generator, q)


@cache
def bch_generator(degree: int, errors: int) -> tuple[int, ...]:
    """The generator polynomial of the binary narrow-sense BCH code of length 2^degree - 1."""
    import galois

    with finite_field(2) as bits, finite_field(2**degree) as field:
        generator = galois.Poly.One(bits)
        for factor in {(field.primitive_element**power).minimal_poly() for power in range(1, 2 * errors, 2)}:
            generator *= factor
        return tuple(generator.coeffs.tolist())


def bch_code(length: int, *, errors: int) -> CyclicCode:
    """The binary primitive BCH code that corrects this many errors. Its length is 2^m - 1.

    >>> bch_code(15, errors=2).dimension
    7
    """
    require(length >= 3 and length & (length + 1) == 0, f"a primitive BCH code has length 2^m - 1, not {length}")
    require(1 <= errors <= length // 2, f"a code of length {length} corrects 1 to {length // 2} errors, not {errors}")
    return CyclicCode(length, bch_generator(length.bit_length(), errors), 2)
