"""GF(2^16) and the additive FFT of Lin, Chung and Han, on which the outer code rests.

An element is the integer whose bits are its coefficients. The FFT evaluates at the elements 0, 1, 2, ... a
polynomial given in the basis X_i = product of W_j over the set bits j of i, where W_j vanishes on the elements
below 2^j and is 1 at 2^j.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from .._jit import inline, lean_kernel, wide
from .._sequence import Array

POLYNOMIAL = 0x1002D  # x^16 + x^5 + x^3 + x^2 + 1
ORDER = 65535  # of the multiplicative group


class Field(NamedTuple):
    exp: Array  # two periods, so that a sum of two logarithms needs no reduction
    log: Array  # log[0] is 0, and means nothing
    twiddle: Array  # twiddle[offset + 2^j] is W_j(offset), for offsets that are multiples of 2^(j+1)
    log_slope: Array  # logarithm of the product of the derivatives of W_j, over the set bits j of the position


@cache
def field() -> Field:
    powers = [1]
    for _ in range(ORDER - 1):
        doubled = powers[-1] << 1
        powers.append(doubled ^ POLYNOMIAL if doubled >> 16 else doubled)
    exp = np.array(powers * 2, np.uint16)
    log = np.zeros(ORDER + 1, np.uint16)
    log[exp[:ORDER]] = np.arange(ORDER)
    wide_log = log.astype(np.int64)

    twiddle = np.zeros(ORDER + 1, np.uint16)
    log_slope = np.zeros(1, np.int64)
    values, slope = np.arange(ORDER + 1), 0  # W_0(x) = x, at every x
    for level in range(16):
        half = 1 << level
        twiddle[half :: 2 * half] = values[:: 2 * half]
        log_slope = np.concatenate([log_slope, (log_slope + slope) % ORDER])
        if level < 15:  # W_(j+1) is W_j (W_j + 1), rescaled
            logs = wide_log[values] + wide_log[values ^ 1]
            scale = logs[2 * half]
            values = np.where(values > 1, exp[(logs - scale) % ORDER], 0)
            slope = (slope - scale) % ORDER
    return Field(exp, log, twiddle, log_slope.astype(np.uint16))


@inline
def times_log(gf: Field, value: int, logarithm: int) -> int:
    """`value` times the element with this logarithm, which may be anything from 0 to ORDER."""
    product = gf.exp[np.uint64(gf.log[np.uint64(value)]) + np.uint64(logarithm)]
    return wide(product) if value else 0


@inline
def times(gf: Field, left: int, right: int) -> int:
    return times_log(gf, left, wide(gf.log[right])) if right else 0


@lean_kernel
def transform(gf: Field, values: Array, inverse: bool) -> None:
    """In place, coefficients to evaluations, or back. The length is a power of two."""
    size = len(values)
    half = 1 if inverse else size // 2
    while 0 < half < size:
        for offset in range(0, size, 2 * half):
            factor = gf.twiddle[offset + half]
            logarithm = wide(gf.log[factor])
            for i in range(offset, offset + half):
                low, high = wide(values[np.uint64(i)]), wide(values[np.uint64(i + half)])
                if inverse:
                    high ^= low
                if factor:
                    low ^= times_log(gf, high, logarithm)
                if not inverse:
                    high ^= low
                values[np.uint64(i)], values[np.uint64(i + half)] = low, high
        half = half * 2 if inverse else half // 2


@lean_kernel
def differentiate(gf: Field, coefficients: Array) -> None:
    """In place, add to a polynomial its formal derivative. At its roots, that sum is the derivative."""
    size = len(coefficients)
    for i in range(size):
        coefficients[i] = times_log(gf, wide(coefficients[i]), wide(gf.log_slope[i]))
    for i in range(1, size):
        width = i & -i
        for j in range(i - width, i):
            coefficients[np.uint64(j)] ^= coefficients[np.uint64(j + width)]
    for i in range(size):
        coefficients[i] = times_log(gf, wide(coefficients[i]), ORDER - wide(gf.log_slope[i]))
