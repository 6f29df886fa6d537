"""What makes a primer fit for PCR: melting temperature, hairpins, dimers, runs, the GC clamp, restriction sites.

Temperatures are primer3's, in °C, for 50 mM monovalent salt, 1.5 mM magnesium, 0.6 mM dNTPs and 50 nM primer.
"""

from functools import cache
from itertools import groupby

import primer3

from ._words import complement

TAIL = 12  # bases at the 3' end that are enough to start a polymerase
CLAMP = 5  # bases at the 3' end in which G and C are counted
DIMER_SEED = 6  # two primers are tested as a dimer if this many bases in a row can pair
LONGEST_PRIMER = 60  # primer3 folds nothing longer

COMMON_ENZYMES = (
    *("EcoRI", "BamHI", "HindIII", "NotI", "XhoI", "BsaI", "BsmBI", "BbsI", "SapI", "PstI"),
    *("XbaI", "SpeI", "NdeI", "NcoI", "KpnI", "SacI", "SalI", "EcoRV", "SmaI"),
)
FREQUENT_CUTTERS = ("MboI", "MspI", "HaeIII", "HhaI")  # GATC, CCGG, GGCC and GCGC

_CONDITIONS = {"mv_conc": 50.0, "dv_conc": 1.5, "dntp_conc": 0.6, "dna_conc": 50.0}


def melting_temperature(primer: str) -> float:
    """The temperature in °C at which half of the primer is bound to its complement (nearest-neighbour model)."""
    return float(primer3.calc_tm(primer, **_CONDITIONS))


def hairpin_temperature(primer: str) -> float:
    """The melting temperature of the most stable hairpin, or 0 if there is none."""
    return float(primer3.calc_hairpin(primer, **_CONDITIONS).tm)


def dimer_temperature(first: str, second: str) -> float:
    """The melting temperature of the most stable duplex of two primers, which may be the same."""
    return float(primer3.calc_heterodimer(*sorted((first, second)), **_CONDITIONS).tm)


def gc_count(bases: str) -> int:
    return bases.count("G") + bases.count("C")


def longest_run(primer: str) -> int:
    return max(len(list(run)) for _, run in groupby(primer))


@cache
def _sites(enzymes: tuple[str, ...]) -> tuple[str, ...]:
    from Bio import Restriction

    sites = {getattr(Restriction, enzyme).site for enzyme in enzymes}
    return tuple(sites | {complement(site)[::-1] for site in sites})


def is_cut(bases: str, enzymes: tuple[str, ...]) -> bool:
    """Whether either strand holds the site of one of these enzymes."""
    return any(site in bases for site in _sites(enzymes))
