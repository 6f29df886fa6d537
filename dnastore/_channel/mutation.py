"""Putting one stage's errors into a batch of strands. Synthesis, PCR and sequencing all go through this kernel."""

import math
from functools import lru_cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from .._batch import ReadBatch
from .._jit import inline, kernel
from .._sequence import Array
from .profile import Errors, Sequencing
from .qualities import score
from .randomness import GOLDEN, scramble, scramble_in_kernel

TRANSITION = 2  # XOR with this swaps A with G, and C with T
_FACTORS = 1024
_WORST_STRAND = 0.75  # the error rate that an unlucky strand cannot exceed
_MOST_REPEATS = 4  # equal bases before a base that still add to its chance of deletion


class _Model(NamedTuple):
    """The first three are the chances that an error of that kind starts at a base."""

    substitution: float
    insertion: float
    deletion: float
    extension: float  # chance that a deletion takes the next base too
    transitions: float
    ramp: float
    homopolymer: float
    limit: int  # the longest result; 0 for none


@lru_cache(maxsize=64)
def strand_factors(unevenness: float) -> Array:
    """Equally likely factors on a strand's error rates: log-normal, with a mean of 1."""
    factors = np.exp([unevenness * NormalDist().inv_cdf((i + 0.5) / _FACTORS) for i in range(_FACTORS)])
    return factors / factors.mean()


def mutate(strands: ReadBatch, errors: Errors, seeds: Array) -> ReadBatch:
    """The strands after a chemical step. Equal strands with equal uint64 seeds get equal errors."""
    if errors.total == 0:
        return strands
    mutated = _apply(strands, _model(errors), _factors(errors, seeds), seeds)
    return ReadBatch.from_lengths(mutated.bases, mutated.lengths)


def call_bases(strands: ReadBatch, sequencing: Sequencing, seeds: Array) -> ReadBatch:
    """The strands as a sequencer reports them: with its errors and qualities, and cut to its read length."""
    model = _model(sequencing, sequencing.ramp, sequencing.homopolymer, sequencing.read_length)
    factors = _factors(sequencing, seeds)
    reads = _apply(strands, model, factors, seeds)
    score(reads, factors * (model.substitution + model.insertion + model.deletion), sequencing, ~seeds)
    return reads


def _model(errors: Errors, ramp: float = 1, homopolymer: float = 0, limit: int = 0) -> _Model:
    chances = errors.substitutions, errors.insertions, errors.deletions / errors.deletion_run
    shape = 1 - 1 / errors.deletion_run, errors.transitions, ramp, homopolymer
    return _Model._make([*map(float, chances + shape), limit])


def _factors(errors: Errors, seeds: Array) -> Array:
    factors = strand_factors(errors.unevenness)[scramble(seeds) % np.uint64(_FACTORS)]
    factors = np.minimum(factors, _WORST_STRAND / max(errors.total, 1e-9))
    # No error starts at a base that an earlier deletion has taken, so the other bases make up for those.
    return factors / (1 - factors * errors.deletions * (1 - 1 / errors.deletion_run))


def _apply(strands: ReadBatch, model: _Model, factors: Array, seeds: Array) -> ReadBatch:
    """In place of qualities the result has 1 where a base is wrong, inserted or follows a deletion, and else 0."""
    room = (2 if model.insertion else 1) * len(strands.bases) + 1  # at most one insertion a base
    bases, wrong, offsets = np.empty(room, np.uint8), np.zeros(room, np.uint8), np.zeros(len(strands) + 1, np.int64)
    _mutate(strands.bases, strands.offsets, seeds, factors, model, bases, wrong, offsets)
    return ReadBatch(bases[: offsets[-1]], wrong[: offsets[-1]], offsets)


@inline
def _uniform(state: Array, draw: int) -> float:
    """Number `draw` of the stream that starts at `state`, in (0, 1]."""
    return (int(scramble_in_kernel(state + GOLDEN * np.uint64(draw)) >> np.uint64(12)) + 1) * 2.0**-52


@kernel
def _mutate(
    bases: Array, offsets: Array, seeds: Array, factors: Array, model: _Model, out: Array, wrong: Array, ends: Array
) -> None:
    """Jump from one candidate base to the next at the strand's peak error rate, and thin the candidates out."""
    # In random sequence a base follows a third of an equal base on average: keep the mean deletion rate there.
    lone = model.deletion / (1 + model.homopolymer / 3)
    other = model.substitution + model.insertion
    first_cycle = 2 / (1 + model.ramp)
    worst = first_cycle * max(1.0, model.ramp) * (other + lone * (1 + model.homopolymer * _MOST_REPEATS))
    for i in range(len(seeds)):
        start, end, filled, draws = offsets[i], offsets[i + 1], ends[i], 0
        cycles = model.limit if model.limit else end - start
        full = filled + (model.limit if model.limit else 2 * cycles)
        peak = min(1.0, max(1e-15, factors[i] * worst))
        bases_per_log = 1 / math.log1p(-min(peak, 1 - 1e-15))
        position = start
        while True:
            draws += 3
            clean = min(int(math.log(_uniform(seeds[i], draws)) * bases_per_log), end - position, full - filled)
            for j in range(clean):
                out[np.uint64(filled + j)] = bases[np.uint64(position + j)]
            position, filled = position + clean, filled + clean
            if position >= end or filled >= full:
                break
            base, repeats = bases[position], 0
            while repeats < min(_MOST_REPEATS, position - start) and bases[position - repeats - 1] == base:
                repeats += 1
            ramp = first_cycle * (1 + (model.ramp - 1) * min(1.0, (position - start + 0.5) / cycles))
            kind = _uniform(seeds[i], draws + 1) * peak / (factors[i] * ramp)
            position += 1
            if kind < other + lone * (1 + model.homopolymer * repeats):
                detail = _uniform(seeds[i], draws + 2)
                wrong[filled] = 1
                if kind < model.substitution:
                    base ^= TRANSITION if detail <= model.transitions else 1 + (int(detail * 2**20) & 2)
                elif kind < other:
                    out[filled] = int(detail * 2**20) & 3
                    filled += 1
                else:
                    while position < end and detail < model.extension:
                        position, draws = position + 1, draws + 1
                        detail = _uniform(seeds[i], draws + 2)
                    continue
            out[filled] = base
            filled += 1
            if filled >= full:
                break
        ends[i + 1] = min(filled, full)
        wrong[ends[i + 1]] = 0
