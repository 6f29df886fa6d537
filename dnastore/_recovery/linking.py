"""Which sequences come from one oligo: neighbours by shared k-mers, confirmed by edit distance, in near-linear time."""

import math

import numpy as np

from .._jit import inline, kernel, subroutine, wide
from .._sequence import Array
from .distance import SPAN, distance, prepare

_MAX_ENTRIES = 1 << 24
_WINDOW, _TRIES = 48, 5  # entries looked at on each side in a k-mer's list; neighbours checked for each sequence


def link(bases: Array, spans: Array, sensitive: bool) -> Array:
    """A label for each sequence `bases[start:end]`, equal for those that are linked.

    The sensitive setting takes the shortest k-mers that keep the lists short; the other suits quiet reads.
    """
    entries = max(1, len(spans)) * SPAN
    k = min(12, max(7, math.ceil(math.log(entries / 80, 4)))) if sensitive else 12
    skip = max(1 if sensitive else 4, math.ceil(entries / _MAX_ENTRIES))
    bucket_bits = min(2 * k, (entries // skip).bit_length() + 1, 23)
    return _link(bases, spans, k, 256 // skip, bucket_bits)


@subroutine
def _sketch(sequence: Array, k: int, sampling: int, bucket_bits: int, out: Array) -> int:
    """The sampled k-mers as bucket << 7 | position. `sampling` of every 256 k-mers are taken."""
    count = word = clean = 0
    for position in range(min(len(sequence), SPAN)):
        word = (word << 2 | sequence[position] & 3) & ((1 << 2 * k) - 1)
        clean = clean + 1 if sequence[position] < 4 else 0
        mixed = word * 0x9E3779B1 & 0xFFFFFFFF
        out[count] = (word if bucket_bits == 2 * k else mixed >> (32 - bucket_bits)) << 7 | position
        count += (clean >= k) & (word * 0x85EBCA6B >> 24 & 255 < sampling)
    return count


@inline
def _reach(length: int) -> float:
    """The most edits between reads of one oligo. Of 115 bases, that is 45: unrelated ones have 62 ± 3."""
    return 0.48 * length - 10


@inline
def _root(parents: Array, item: int) -> int:
    while parents[item] != item:
        parents[item] = parents[parents[item]]
        item = parents[item]
    return item


@kernel
def _index(bases: Array, spans: Array, k: int, sampling: int, bucket_bits: int) -> tuple[Array, Array]:
    """For each bucket, where its list starts; and the lists, of sequence << 7 | position in rising order."""
    sketch = np.zeros(SPAN + 1, np.int64)
    starts = np.zeros((1 << bucket_bits) + 2, np.int32)
    for item in range(len(spans)):
        for i in range(_sketch(bases[spans[item, 0] : spans[item, 1]], k, sampling, bucket_bits, sketch)):
            starts[(sketch[i] >> 7) + 2] += 1
    for bucket in range(1, len(starts)):
        starts[bucket] += starts[bucket - 1]
    lists = np.zeros(starts[-1], np.uint32)
    for item in range(len(spans)):
        for i in range(_sketch(bases[spans[item, 0] : spans[item, 1]], k, sampling, bucket_bits, sketch)):
            lists[starts[(sketch[i] >> 7) + 1]] = item << 7 | sketch[i] & 127
            starts[(sketch[i] >> 7) + 1] += 1
    return starts, lists


@subroutine
def _vote(item: int, sketch: Array, starts: Array, lists: Array, votes: Array, voted: Array) -> int:
    """Count the k-mers that others share with this sequence at about the same place. Returns how many others do."""
    count = 0
    for entry in sketch:
        position = entry & 127
        first, last = wide(starts[entry >> 7]), wide(starts[(entry >> 7) + 1])
        if last - first > 2 * _WINDOW:  # about where this sequence's own entry is
            first += (last - first - 2 * _WINDOW) * item // len(votes)
            last = first + 2 * _WINDOW
        for at in range(first, last):
            other = wide(lists[np.uint64(at)])
            if abs((other & 127) - position) <= 4 + position // 16:
                voted[count] = other >> 7
                count += votes[other >> 7] == 0
                votes[other >> 7] += 1
    return count


@kernel
def _link(bases: Array, spans: Array, k: int, sampling: int, bucket_bits: int) -> Array:
    starts, lists = _index(bases, spans, k, sampling, bucket_bits)
    parents, votes = np.arange(len(spans)), np.zeros(len(spans), np.int32)
    voted, sketch = np.zeros(2 * _WINDOW * SPAN + 1, np.int64), np.zeros(SPAN + 1, np.int64)
    masks, top = np.zeros((2, 8), np.int64), np.zeros(_TRIES + 1, np.int64)
    for item in range(len(spans)):
        sequence = bases[spans[item, 0] : spans[item, 1]]
        count = _vote(item, sketch[: _sketch(sequence, k, sampling, bucket_bits, sketch)], starts, lists, votes, voted)
        for rank in range(_TRIES):
            top[rank] = 0
        for other in voted[:count]:
            entry, votes[other] = wide(votes[other]) << 32 | other, 0
            if entry > top[_TRIES - 1] and _root(parents, other) != _root(parents, item):
                rank = _TRIES - 1
                while rank and top[rank - 1] < entry:
                    top[rank] = top[rank - 1]
                    rank -= 1
                top[rank] = entry
        length = prepare(sequence, masks) if top[0] else 0
        for entry in top[:_TRIES]:
            other = entry & 0xFFFFFFFF
            if entry and _root(parents, other) != _root(parents, item):
                if distance(masks, length, bases[spans[other, 0] : spans[other, 1]]) <= _reach(length):
                    parents[_root(parents, item)] = _root(parents, other)
    for item in range(len(spans)):
        parents[item] = _root(parents, item)
    return parents


@kernel
def distances(bases: Array, spans: Array, references: Array, reference_spans: Array) -> tuple[Array, Array]:
    """The edits between each sequence and the reference in the same row, and whether they are too many for a match."""
    masks, edits, far = np.zeros((2, 8), np.int64), np.zeros(len(spans), np.int64), np.zeros(len(spans), np.bool_)
    length = 0
    for i in range(len(spans)):
        if i == 0 or reference_spans[i, 0] != reference_spans[i - 1, 0]:
            length = prepare(references[reference_spans[i, 0] : reference_spans[i, 1]], masks)
        edits[i] = distance(masks, length, bases[spans[i, 0] : spans[i, 1]])
        far[i] = edits[i] > _reach(length)
    return edits, far


@kernel
def echoes(bases: Array, spans: Array, counts: Array, groups: Array) -> Array:
    """Which sequences lie one edit from a much more frequent one of their group. A group is a range of rows."""
    masks, out = np.zeros((2, 8), np.int64), np.zeros(len(spans), np.bool_)
    for first, last in groups:
        for source in range(first, min(last, first + 16)):
            if counts[source] < 3:
                break
            length = prepare(bases[spans[source, 0] : spans[source, 1]], masks)
            for i in range(source + 1, last):
                if not out[i] and 3 * counts[i] <= counts[source]:
                    out[i] = distance(masks, length, bases[spans[i, 0] : spans[i, 1]]) <= 1
    return out
