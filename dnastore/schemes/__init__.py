"""The three address-avoiding block codes of the paper, as published, for study and comparison.

They map numbers to sequences in which no address occurs. Pools are not written with them: the same three rules are
part of the pool's inner code, which also limits runs and corrects insertions and deletions.
"""

from ._concatenation import ConcatenationScheme, ReedSolomonBlocks
from ._cyclic_shift import CyclicShiftScheme
from ._syndrome import SyndromeScheme

__all__ = ["ConcatenationScheme", "CyclicShiftScheme", "ReedSolomonBlocks", "SyndromeScheme"]
