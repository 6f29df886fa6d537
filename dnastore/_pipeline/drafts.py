"""The pools that `plan` weighs: their size by the recovery model, their exact layout, and oligos to test them on."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from pathlib import Path

import numpy as np

from .._batch import ReadBatch
from .._codec.container import Entry
from .._codec.header import Header
from .._codec.header_oligos import header_count
from .._codec.layout import Layout
from .._errors import InputError
from .._planning.recovery_model import Conditions
from .design import Designer, OutOfCoordinatesError, Stream
from .encode import EncodeResult, _packed, _result
from .runners import LocalRunner
from .settings import Settings
from .trials import Inputs, TrialPool, checksums, encode_for_trials, without_advice, write_random

WHOLE_OLIGOS, SAMPLE_OLIGOS = 5000, 4000  # a pool above the first is tested on a sample of at most the second
_STAND_INS = 4  # addresses that stand for all, where there are more
_CONTAINER_BYTES = 40  # around a sample's file: name, length and checksum


@dataclass(frozen=True)
class Draft:
    encoded: EncodeResult  # what `encode` will report
    pool: TrialPool  # its oligos, or a sample
    sampled: bool


class Drafter:
    def __init__(self, inputs: Inputs, designer: Designer, streams: list[Stream], entries: list[list[Entry]]) -> None:
        self._inputs, self._streams, self._entries = inputs, streams, entries
        self._settings, self._primers = designer.settings, designer.primers[0]
        self._planner = designer.planner(self._primers)
        self.stored_bytes = sum(stream.stored_bytes for stream in streams)
        self.oligo_length = self._settings.body_length + 2 * len(self._primers.forward)

    def safe_oligos(self, depth: float, loss: float) -> int | None:
        """About how many the encoder would take for this depth, were `loss` more of them lost. None if none do."""
        channels = (one.channel for one in self._planner.conditions)
        conditions = tuple(
            Conditions(replace(channel, dropout=1 - (1 - channel.dropout) * (1 - loss)), depth) for channel in channels
        )
        planner, settings, oligos = replace(self._planner, conditions=conditions), self._settings, 0
        sizes = sorted(stream.size for stream in self._streams)
        for group in np.array_split(sizes, min(len(sizes), _STAND_INS)):
            try:
                layout = planner.safe(int(group.mean())).layout
            except InputError:
                return None
            header = Header(0, settings.scheme, settings.body_length, settings.max_run, self._primers, layout)
            oligos += len(group) * (layout.total_oligos + header_count(header))
        return oligos

    def draft(self, settings: Settings, threads: int | None) -> Draft:
        designer = Designer(settings)
        with without_advice():
            planners = [designer.planner(primers) for primers in designer.primers[: len(self._streams)]]
            headers = designer.headers(self._streams, planners)
        encoded = _result(Path(), None, headers, self._entries)
        if encoded.oligos > WHOLE_OLIGOS:
            return Draft(encoded, _sample(designer, headers), sampled=True)
        pool, encoded = encode_for_trials(self._inputs, settings, threads)
        return Draft(encoded, pool, sampled=False)


@contextmanager
def open_drafter(inputs: Inputs, settings: Settings) -> Iterator[Drafter]:
    designer = Designer(settings)
    groups = [inputs] if settings.pack or len(inputs) > len(designer.primers) else [[one] for one in inputs]
    with _packed(groups) as (streams, entries):
        yield Drafter(inputs, designer, streams, entries)


def scaled_down(layout: Layout, oligos: int) -> Layout:
    """One block of at most so many oligos, with the same columns, checks, layers and share of redundancy."""
    oligos = min(oligos, layout.oligos)
    return replace(layout, block_bits=0, oligos=oligos, dimension=-(-layout.dimension * oligos // layout.oligos))


def _sample(designer: Designer, headers: list[Header]) -> TrialPool:
    """Random data under a few of the headers, from the smallest address to the largest."""
    ranked = sorted(headers, key=lambda header: header.layout.total_oligos)
    chosen = [ranked[rank] for rank in np.unique(np.linspace(0, len(ranked) - 1, _STAND_INS).astype(int))]
    room, scaled = SAMPLE_OLIGOS, []
    for done, header in enumerate(chosen):
        scaled.append(replace(header, layout=scaled_down(header.layout, room // (len(chosen) - done))))
        room -= scaled[-1].layout.oligos
    parts = list(map(partial(_filled, designer), scaled, count()))
    return TrialPool(ReadBatch.join(part.oligos for part in parts), frozenset().union(*(part.files for part in parts)))


def _filled(designer: Designer, header: Header, number: int) -> TrialPool:
    with tempfile.TemporaryDirectory(prefix="dnastore-") as scratch:
        inputs = [(str(number), Path(scratch, "sample"))]
        write_random(inputs[0][1], max(header.layout.block_bytes - _CONTAINER_BYTES, 0), header.key)
        with _packed([inputs]) as ((stream,), _):
            try:
                oligos = np.concatenate([run for _, run in designer.oligos(header, stream, LocalRunner(1))])
            except OutOfCoordinatesError:  # a rare chance, which another key does not share
                return _filled(designer, replace(header, key=(header.key + 1) % 2**32), number)
        lengths = np.full(len(oligos), oligos.shape[1])
        return TrialPool(ReadBatch.from_lengths(oligos.ravel(), lengths), checksums(inputs))
