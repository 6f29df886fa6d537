"""The three avoidance schemes as automata: given the body so far, which bases may come next?

A rule is a table of next states, one row a state and one column a base, with -1 where the base is forbidden.
A body starts in state 0. Each rule is derived from the primers of a book, at any length.
"""

from collections.abc import Callable, Hashable, Sequence
from functools import cache
from typing import TypeVar

import numpy as np

from .._sequence import Array, to_codes
from ..addresses._books import load_book

State = TypeVar("State", bound=Hashable)

# Base codes to GF(4) (A 0, C 1, T ω = 2, G ω + 1 = 3). The map is its own inverse.
_GF4 = np.array([0, 1, 3, 2])
_GF4_PRODUCT = np.array([[0, 0, 0, 0], [0, 1, 2, 3], [0, 2, 3, 1], [0, 3, 1, 2]])


@cache
def scheme_rule(scheme: str) -> Array:
    book = load_book(scheme)
    primers = (*book.addresses, book.reverse_primer)
    if scheme == "concatenation":
        return concatenation_rule(primers, length=22, kappa=11)
    return syndrome_rule(primers) if scheme == "syndrome" else cyclic_shift_rule(primers)


def syndrome_rule(primers: Sequence[str]) -> Array:
    """No window may lie in the smallest coset of a GF(4)-linear code that holds the primers."""
    return _window_rule(_coset(primers))


def _coset(primers: Sequence[str]) -> Array:
    words = _GF4[np.array([to_codes(primer) for primer in primers])]
    span = np.zeros((1, words.shape[1]), np.int64)
    rest = words ^ words[0]
    while (rest := rest[rest.any(axis=1)]).size:  # Gaussian elimination
        multiples = _GF4_PRODUCT[:, rest[0]]
        pivot = np.flatnonzero(rest[0])[0]
        rest = rest ^ multiples[np.argsort(multiples[:, pivot])][rest[:, pivot]]
        span = (multiples[:, None] ^ span).reshape(-1, words.shape[1])
    return _GF4[span ^ words[0]]


def _window_rule(words: Array) -> Array:
    """The Aho–Corasick automaton of the words, one level of the trie at a time, less the steps that finish one."""
    table = np.zeros((1 + words.size, 4), np.int32)
    node, fallback = np.zeros(len(words), np.int64), np.zeros(len(words), np.int64)
    states = 1
    for bases in words.T[:-1]:
        fallback = table[fallback, bases]
        edges, child = np.unique(4 * node + bases, return_inverse=True)
        table[node, bases] = states + child
        node = states + child
        table[node] = table[fallback]
        states += len(edges)
    table[node, words[:, -1]] = -1
    return table[:states].copy()


def cyclic_shift_rule(primers: Sequence[str]) -> Array:
    """The primers are Ψ(c, aa). In no block of their half length may the second component be a rotation of an a."""
    half = len(primers[0]) // 2
    doubled = {tuple((to_codes(primer) >> 1).tolist()) for primer in primers}
    prefixes = {word[shift : shift + size] for word in doubled for shift in range(half) for size in range(half + 1)}

    def step(state: tuple, base: int) -> tuple | None:
        position, prefix = state
        prefix = _extend(prefix, base >> 1, prefixes)
        if position + 1 < half:
            return position + 1, prefix
        return None if prefix else (0, ())

    return _tabulate((0, ()), step)


def concatenation_rule(primers: Sequence[str], length: int, kappa: int) -> Array:
    """Each block is a word of Construction 4 with two leading As, and is none of the primers."""
    prefixes = {tuple(to_codes(primer).tolist()[:size]) for primer in primers for size in range(length + 1)}

    def step(state: tuple, base: int) -> tuple | None:
        position, after_a, prefix = state
        is_a = base == 0
        if position < 2 and not is_a:
            return None
        if is_a and 2 <= position <= length - kappa and (after_a or position == length - kappa):
            return None
        prefix = _extend(prefix, base, prefixes)
        if position + 1 < length:
            return position + 1, is_a, prefix
        return None if prefix else (0, False, ())

    return _tabulate((0, False, ()), step)


def _extend(prefix: tuple | None, symbol: int, prefixes: set[tuple]) -> tuple | None:
    """The block so far, for as long as it may still become a forbidden one; None from then on."""
    return (*prefix, symbol) if prefix is not None and (*prefix, symbol) in prefixes else None


def _tabulate(start: State, step: Callable[[State, int], State | None]) -> Array:
    states, numbers, table = [start], {start: 0}, []
    for state in states:
        for base in range(4):
            target = step(state, base)
            if target is not None and target not in numbers:
                numbers[target] = len(states)
                states.append(target)
            table.append(-1 if target is None else numbers[target])
    return np.array(table, np.int32).reshape(-1, 4)
