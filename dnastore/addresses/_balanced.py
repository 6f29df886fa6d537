"""Constructions of balanced codes. Most are decoupled: Ψ takes balance from one binary code and κ from another.

Constructions are numbered as in `_uncorrelated`.
"""

from collections.abc import Iterable

from ._code import Code, ConcatenatedCode, ConstrainedCode, DecoupledCode, ListedCode, MappedCode, all_words, as_code
from ._linear import CyclicCode, add, bch_generator, remainders
from ._uncorrelated import apd_mu_code, require_kappa, wmu_code
from ._words import BITS, GF4, require

_LARGEST_TRELLIS = 3_000_000  # states, some hundreds of bytes each


def require_even(length: int) -> None:
    require(length >= 2 and length % 2 == 0, f"a balanced word has an even length of at least 2, not {length}")


def _walks(length: int, lowest: int, highest: int) -> Code:
    """Balanced words in which the ones of every proper prefix outnumber its zeros by `lowest` to `highest`."""

    def step(excess: int, position: int, bit: str) -> int | None:
        excess += 1 if bit == "1" else -1
        return excess if lowest <= excess <= highest or position == length - 1 else None

    return ConstrainedCode(BITS, length, step, lambda excess: excess == 0)


def balanced_code(length: int, *, distance: int = 2) -> Code:
    """Balanced binary words at this Hamming distance: all of them, or those in one coset of a shortened BCH code.

    >>> balanced_code(22).size
    705432
    """
    require_even(length)
    require(1 <= distance <= length, f"distance must be from 1 to {length}, not {distance}")
    errors = (distance - 1) // 2  # balanced words differ in an even number of places, so distance 2t + 1 gives 2t + 2
    if errors == 0:
        return _walks(length, -length, length)
    code = _balanced_coset(length, bch_generator(length.bit_length(), errors))
    return code if code.size > 1 else ListedCode(["01" * (length // 2), "10" * (length // 2)])


def _balanced_coset(length: int, generator: tuple[int, ...]) -> Code:
    """The balanced words that leave the same remainder as 1010...10, counted on the code's trellis."""
    checks = len(generator) - 1
    require(
        2 ** min(checks, length - checks) * length**2 // 8 <= _LARGEST_TRELLIS,
        f"balanced words of length {length} at this distance are too costly to count; "
        "pass a balanced code of your own to decoupled_code",
    )
    columns, coset = remainders(generator, length, 2), 0
    for column in columns[::2]:
        coset ^= column

    def step(state: tuple[int, int], position: int, bit: str) -> tuple[int, int] | None:
        ones, syndrome = (state[0] + 1, state[1] ^ columns[position]) if bit == "1" else state
        balanced = max(ones, position + 1 - ones) <= length // 2
        return (ones, syndrome) if balanced and syndrome >> 2 * (length - 1 - position) == 0 else None

    return ConstrainedCode(BITS, length, step, start=(0, coset))


def decoupled_code(first: Iterable[str], second: Iterable[str]) -> Code:
    """The DNA words Ψ(a, b), for a and b from two binary codes of one length.

    They are balanced if the first code is, κ-WMU if either is, f-APD if the second is, and have the lesser distance.
    """
    return DecoupledCode(as_code(first), as_code(second))


def dyck_mu_code(length: int, *, height: int | None = None) -> Code:
    """Construction 1, a balanced binary MU code: a one, a Dyck word, a zero.

    With `height`, the ones of a prefix outnumber its zeros by at most that. The Dyck word inside is one lower.

    >>> list(dyck_mu_code(6))
    ['110100', '111000']
    """
    require_even(length)
    lowest = min(2, length // 2)
    require(height is None or height >= lowest, f"height must be at least {lowest}, not {height}")
    return _walks(length, 1, height or length)


def balanced_wmu_code(length: int, *, kappa: int, zeros: int | None = None) -> Code:
    """Construction 6, a balanced κ-WMU DNA code: Ψ of any balanced word and a word of the binary `wmu_code`."""
    return DecoupledCode(balanced_code(length), wmu_code(length, kappa=kappa, zeros=zeros, q=2))


def prefix_balanced_wmu_code(length: int, *, kappa: int, height: int) -> Code:
    """A balanced κ-WMU DNA code, for odd κ, in whose prefixes G/C and A/T differ in number by at most `height`.

    The first component of Ψ is κ - 1 balanced bits and a word of `dyck_mu_code`; the second is free. The published
    form limits the height of the Dyck word only, which is not enough.
    """
    require_even(length)
    require_kappa(kappa, length)
    require(kappa % 2 == 1, f"kappa must be odd, so that kappa - 1 bits can be balanced, not {kappa}")
    first = ConcatenatedCode(_walks(kappa - 1, -height, height), dyck_mu_code(length - kappa + 1, height=height))
    return DecoupledCode(first, all_words(BITS, length))


def balanced_cyclic_wmu_code(code: CyclicCode) -> Code:
    """Construction 8, corrected: balanced (k + 1)-WMU DNA words at distance 2d, from an [n/2, k, d] code over GF(4).

    The words are (c + e, c + 1 + e), with e = (1, 0, ..., 0) and 1 the all-ones word, which `code` must hold. Only the
    c with 0 or ω in second place are used, since the word for c ends as the word for c + 1 begins. A code that holds a
    shorter run of ones is refused for the like reason; only codes with d ≤ 2 do.
    """
    require(isinstance(code, CyclicCode) and code.alphabet != BITS, "give a code from cyclic_code with q=4")
    half, zero, one, omega = code.length, GF4[0], GF4[1], GF4[2]
    require(one * half in code, "the cyclic code must hold the all-ones word")
    require(
        not any((one * run).ljust(half, zero) in code for run in range(1, half)),
        "the cyclic code holds a word 1...10...0, which makes long overlaps; use one of distance 3 or more",
    )
    offset, second_place = one.ljust(half, zero), min(1, code.dimension - 1)

    def step(state: int, position: int, symbol: str) -> int | None:
        return 0 if position != second_place or symbol in (zero, omega) else None

    def word_of(message: str) -> str:
        first = add(code._encode(message), offset)
        return first + add(first, one * half)

    messages = ConstrainedCode(GF4, code.dimension, step)
    return MappedCode(messages, 2 * half, word_of, lambda word: add(word[:half], offset)[: code.dimension])


def balanced_error_correcting_wmu_code(code: Iterable[str], *, distance: int) -> Code:
    """Construction 9, a balanced error-correcting κ-WMU DNA code: Ψ of `balanced_code` and a binary κ-WMU `code`.

    `code` has an even length and at least this Hamming distance: see `cyclic_wmu_code`, `parsing_mu_code` and
    `systematic_mu_code`. The paper takes the largest balanced code of that distance, which is unknown in general.
    """
    second = as_code(code)
    return DecoupledCode(balanced_code(second.length, distance=distance), second)


def balanced_apd_mu_code(length: int, *, apd: int, zeros: int) -> Code:
    """Construction 10, a balanced f-APD MU DNA code: Ψ of any balanced word and a word of `apd_mu_code`."""
    return DecoupledCode(balanced_code(length), apd_mu_code(length, apd=apd, zeros=zeros))
