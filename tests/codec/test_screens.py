import random
import re

from noise import flipped, random_bases

from dnastore._codec.motifs import parse_motifs
from dnastore._codec.screens import GC, LOOK_ALIKE, MOTIF, RUN, build_screens, screen
from dnastore._sequence import to_codes


def test_the_kernel_agrees_with_plain_string_search():
    rng = random.Random(0)
    primers = [random_bases(rng, 20) for _ in range(5)]
    ends = [end for primer in primers for end in (primer[-12:], flipped(primer[-12:]))]
    screens, seen = build_screens(20, 4, primers, parse_motifs(["GGTNAC", "CAYGA"])), set()
    for _ in range(3000):
        oligo, place = random_bases(rng, 70), rng.randrange(59)
        if rng.random() < 0.3:
            oligo = oligo[:place] + rng.choice(ends) + oligo[place + 12 :]
        expected = (
            GC * (not 28 <= oligo.count("G") + oligo.count("C") <= 42)
            | RUN * bool(re.search(r"(.)\1{4}", oligo))
            | LOOK_ALIKE * any(end in oligo[9:-9] for end in ends)
            | MOTIF * any(bool(re.search("GGT.AC|CA[CT]GA", strand)) for strand in (oligo, flipped(oligo)))
        )
        assert screen(screens, to_codes(oligo)) == expected
        seen.add(expected)
    assert len(seen) >= 14
