"""Bases as arrays: A, C, G and T are 0 to 3, so the complement of x is 3 - x. Any other letter is N."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

N = 4
LETTERS = np.frombuffer(b"ACGTN", np.uint8)

CODE_OF_BYTE = np.full(256, N, np.uint8)
CODE_OF_BYTE[list(b"ACGTUacgtu")] = [0, 1, 2, 3, 3] * 2

_COMPLEMENT = str.maketrans("ACGTRYKMBVDH", "TGCAYRMKVBHD")


def to_codes(text: str) -> Array:
    return CODE_OF_BYTE[np.frombuffer(text.encode("ascii", "replace"), np.uint8)]


def to_text(codes: Array) -> str:
    return LETTERS[codes].tobytes().decode()


def reverse_complement(text: str) -> str:
    """The other strand of an upper-case sequence, 5' to 3'. IUPAC codes are complemented too."""
    return text.translate(_COMPLEMENT)[::-1]


def kmers(codes: Array, k: int) -> Array:
    """Each word of k bases as a number, two bits a base with the first base highest."""
    return np.lib.stride_tricks.sliding_window_view(codes, k) @ 4 ** np.arange(k)[::-1]
