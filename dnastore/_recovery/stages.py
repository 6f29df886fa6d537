"""The three stages of decoding, as plain functions that run the same here and on a worker of a cluster.

`survey` looks for headers, `route` sorts the reads by file and partition, and `solve` decodes one partition.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .._batch import ReadBatch
from .._codec.header import Header
from .._codec.inner import read_bodies, tree_code
from .._sequence import Array
from .._threads import ordered_map
from .analysis import Analysis, analyse
from .diagnosis import Census
from .fragments import CONTEXT, cut_out
from .headers import MOST_HITS
from .layers import block_data
from .locate import ADDRESS, ANY_ADDRESS, Family, locate
from .markers import MarkerHits, find_markers
from .rounds import Partition, Round, Rounds
from .spool import Chunk, Spool, load

Shard = Callable[[], Iterable[ReadBatch]]  # some of the reads, from their start each time it is called

BYTES_A_READ = 1200  # of working memory, while a partition is being solved
_AMPLE_DEPTH, _AMPLE_READS = 60, 200_000


def survey(shard: Shard) -> tuple[MarkerHits, int]:
    """The marker hits of a shard, and its number of reads."""
    hits, reads = [], 0
    for batch in shard():
        hits.append(find_markers(batch))
        reads += len(batch)
        if sum(map(len, hits)) > 2 * MOST_HITS:
            hits = [MarkerHits.join(hits, MOST_HITS)]
    return MarkerHits.join(hits, MOST_HITS), reads


@dataclass(frozen=True)
class Target:
    """A header whose reads are wanted."""

    header: Header
    family: Family
    partition_bits: int

    def keys(self, partition: Partition) -> tuple[Hashable, Hashable]:
        """Where `route` puts the reads that show this address, and those that show none."""
        owner = (self.header, partition.prefix) if self.partition_bits else self.family
        return (owner, self.family.number(self.header)), (owner, ANY_ADDRESS)


def route(
    batches: Iterable[ReadBatch], targets: Sequence[Target], scratch: Path, memory: int, threads: int
) -> dict[Hashable, list[Chunk]]:
    spool = Spool(scratch, memory)
    for bins in ordered_map(lambda batch: dict(_sort(batch, targets)), batches, threads):
        for key, fragments in bins.items():
            spool.add(key, fragments)
    return dict(spool.chunks)


def _sort(batch: ReadBatch, targets: Sequence[Target]) -> Iterator[tuple[Hashable, ReadBatch]]:
    for family in dict.fromkeys(target.family for target in targets):
        cuts = locate(batch, family)
        done = set()
        for target in (target for target in targets if target.family == family):
            for side, address in enumerate((family.number(target.header), ANY_ADDRESS)):
                if (first_key := target.keys(Partition(0, 0))[side]) in done:
                    continue
                done.add(first_key)
                fragments = cut_out(batch, cuts[cuts[:, ADDRESS] == address])
                prefixes = _prefixes(target, fragments)
                for prefix in np.unique(prefixes[prefixes >= 0]).tolist():
                    share = fragments.take(np.flatnonzero(prefixes == prefix)) if target.partition_bits else fragments
                    yield target.keys(Partition(prefix, target.partition_bits))[side], share


def _prefixes(target: Target, fragments: ReadBatch) -> Array:
    """The partition that each fragment's first bases point to. One with an error there goes astray, and is lost."""
    if not target.partition_bits:
        return np.zeros(len(fragments), np.int64)
    code, length = target.header.code, target.partition_bits + 3
    opening = tree_code(
        code.rule,
        max_run=code.max_run,
        key=code.key,
        length=length,
        index_bits=target.partition_bits,
        row_bits=2 * length,
        checks=0,
    )
    return read_bodies(
        opening._replace(needed=0), fragments.bases[fragments.offsets[:-1, None] + CONTEXT + np.arange(length)]
    )[0]


@dataclass(frozen=True)
class Task:
    header: Header
    partition: Partition
    addressed: list[Chunk]
    unaddressed: list[Chunk]
    effort: int
    memory: int
    analyse: bool


@dataclass(frozen=True)
class Solved:
    blocks: dict[int, bytes]
    opening: bytes  # the start of the stream, if its first column decoded
    census: Census
    rounds: tuple[Round, ...] = ()
    analysis: Analysis | None = None
    out_of_memory: bool = False  # reads that might have helped were left out


def solve(task: Task, threads: int = 1) -> Solved:
    layout, blocks = task.header.layout, task.partition.blocks(task.header)
    room, ample = task.memory // BYTES_A_READ, max(_AMPLE_READS, _AMPLE_DEPTH * len(blocks) * layout.oligos)
    addressed, unaddressed = (sum(map(len, chunks)) for chunks in (task.addressed, task.unaddressed))
    wanted = min(addressed, ample) + unaddressed
    if not wanted:
        return Solved({}, b"", Census())
    share = min(room / wanted, 1.0)
    samples = [*_sample(task.addressed, share * min(ample / max(addressed, 1), 1)), *_sample(task.unaddressed, share)]
    rounds = Rounds(task.header, task.partition, ReadBatch.join(samples), threads)
    del samples
    rounds.run(task.effort)

    levels, depths = rounds.known.levels, rounds.depths[rounds.is_data]
    data = {
        block: block_data(layout, rounds.block_rows(i)) for i, block in enumerate(blocks) if levels[i] == layout.columns
    }
    opening = (
        block_data(layout, rounds.block_rows(0))[: 2 * layout.dimensions[0]] if blocks[0] == 0 and levels[0] else b""
    )
    reads = int(depths.sum())
    counts = len(depths), int((depths == 1).sum()), int((depths == 2).sum()), int(rounds.trusted().sum())
    census = Census(reads, *counts, errors=reads * rounds.clusters.model.errors)
    return Solved(data, opening, census, tuple(rounds.history), analyse(rounds) if task.analyse else None, share < 1)


def _sample(chunks: list[Chunk], share: float) -> Iterator[ReadBatch]:
    """An even share of every chunk, since reads need not come shuffled."""
    for batch in map(load, chunks):
        yield (
            batch
            if share >= 1
            else batch.take(np.arange(0, len(batch), 1 / share).astype(np.int64).clip(max=len(batch) - 1))
        )
