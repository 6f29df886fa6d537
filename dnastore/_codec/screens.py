"""What a finished oligo must pass, junctions included. The encoder skips one that fails; `check` names it."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from .._jit import lean_kernel, wide
from .._sequence import Array, kmers, reverse_complement, to_codes
from .motifs import Motif, base_masks

PRIMING_END = 12  # a primer extends wherever this much of its 3' end matches
GC, RUN, LOOK_ALIKE, MOTIF = 1, 2, 4, 8  # bits of a verdict


class Screens(NamedTuple):
    primer_length: int
    max_run: int
    look_alikes: Array  # uint8: a bit for every 12-mer
    motif_masks: Array  # int64[motifs, 4]: bit p is set where position p of the motif admits that base
    motif_lengths: Array


def build_screens(primer_length: int, max_run: int, primers: Iterable[str], motifs: Sequence[Motif]) -> Screens:
    ends = [primer[-PRIMING_END:] for primer in primers]
    numbers = kmers(to_codes("".join(ends) + reverse_complement("".join(ends))), PRIMING_END)[::PRIMING_END]
    look_alikes = np.zeros(4**PRIMING_END // 8, np.uint8)
    np.bitwise_or.at(look_alikes, numbers >> 3, (1 << (numbers & 7)).astype(np.uint8))
    patterns = [base_masks(strand) for motif in motifs for strand in motif.strands]
    masks = [
        [sum((admitted >> base & 1) << p for p, admitted in enumerate(one)) for base in range(4)] for one in patterns
    ]
    lengths = np.array([len(one) for one in patterns], np.int64)
    return Screens(primer_length, max_run, look_alikes, np.array(masks, np.int64).reshape(-1, 4), lengths)


def describe_screens(max_run: int, motifs: Sequence[Motif]) -> dict[int, str]:
    return {
        GC: "GC content outside 40-60%",
        RUN: f"a run longer than {max_run}",
        LOOK_ALIKE: "the 3' end of a primer",
        MOTIF: f"a motif to avoid ({', '.join(motif.name for motif in motifs)})",
    }


@lean_kernel
def screen(screens: Screens, oligo: Array) -> int:
    """The screens that an oligo of A, C, G and T fails, as bits. Words wholly inside a primer are no look-alikes."""
    verdict = strong = run = longest = word = found = 0
    last = -1
    for position in range(len(oligo)):
        base = wide(oligo[position])
        strong += (base ^ base >> 1) & 1
        run = run * (base == last) + 1
        longest, last = max(longest, run), base
        word = (word << 2 | base) & (4**PRIMING_END - 1)
        if screens.primer_length <= position < len(oligo) - screens.primer_length + PRIMING_END - 1:
            found |= screens.look_alikes[np.uint64(word >> 3)] >> (word & 7)
    for motif in range(len(screens.motif_lengths)):
        partial = ever = 0
        for base in oligo:
            partial = (partial << 1 | 1) & screens.motif_masks[motif, base]
            ever |= partial
        verdict |= MOTIF * (ever >> (screens.motif_lengths[motif] - 1) & 1)
    balanced = 2 * len(oligo) <= 5 * strong <= 3 * len(oligo)
    return verdict | GC * (not balanced) | RUN * (longest > screens.max_run) | LOOK_ALIKE * (found & 1)
