"""How the stream of one address is cut into blocks, columns and oligos."""

from dataclasses import dataclass
from functools import cached_property

MIN_BODY, MAX_BODY = 80, 300
MIN_RUN, MAX_RUN = 3, 6
MIN_PRIMER, MAX_PRIMER = 16, 32
MAX_BLOCK_BITS = 22
MAX_CHECKS = 127
FEW_CHECKS = 4  # with fewer, too many oligos of another pool pass as this one's
LAYERS, MAX_DROP = 4, 31


@dataclass(frozen=True)
class Layout:
    block_bits: int  # there are 2^block_bits blocks
    coordinate_bits: int  # an index is a block number, then a coordinate of this many bits
    oligos: int  # in each block
    dimension: int  # the top dimension, which no column exceeds
    columns: int
    checks: int  # slots that carry zeros, placed like the bits of a column
    drops: tuple[int, ...]  # for each of the first LAYERS columns, how far it lies below the top dimension

    @property
    def blocks(self) -> int:
        return 1 << self.block_bits

    @property
    def index_bits(self) -> int:
        return self.block_bits + self.coordinate_bits

    @cached_property
    def dimensions(self) -> tuple[int, ...]:
        shortfalls = [self.dimension * drop**2 // (MAX_DROP + 1) ** 2 for drop in self.drops]
        while len(shortfalls) < self.columns:
            shortfalls.append(shortfalls[-1] * 2 // 3)
        return tuple(self.dimension - shortfall for shortfall in shortfalls[: self.columns])

    @property
    def block_bytes(self) -> int:
        return 2 * sum(self.dimensions)

    @property
    def total_oligos(self) -> int:
        return self.blocks * self.oligos

    @property
    def needed_oligos(self) -> int:
        """The fewest that can decode: every block needs its top dimension, and one more to confirm it."""
        return self.blocks * (self.dimensions[-1] + 1)

    def is_possible(self, body_length: int) -> bool:
        return (
            self.block_bits <= MAX_BLOCK_BITS * (self.coordinate_bits == 16)
            and 1 <= self.dimension < self.oligos <= 1 << self.coordinate_bits
            and self.columns >= 1
            and self.index_bits + self.checks + 16 * self.columns <= 2 * body_length
            and list(self.drops) == sorted(self.drops, reverse=True)
        )
