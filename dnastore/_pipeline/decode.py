"""`decode`: sequencing reads become files again, with nothing known but the reads."""

import re
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from .._codec.container import first_name
from .._errors import InputError
from .._files.inputs import Paths, listed
from .._files.output_folder import OutputFolder
from .._files.reads import find_sources, read_batches, split_source
from .._progress import log
from .._recovery.analysis import Analysis, combine
from .._recovery.diagnosis import diagnose
from .._recovery.rounds import BEAMS, Round
from .._recovery.survey import Shard
from .delivery import DecodedFile, Delivery
from .recover import Options, Recovery, Unit
from .runners import Runner, open_runner

DEFAULT_EFFORT = 4
DEFAULT_MEMORY = "1G"
_LEAST_MEMORY = 1 << 20
_DEFAULT_REACH = 148  # address and body


@dataclass(frozen=True)
class DecodedAddress:
    """How the oligos under one header fared. Two pools that reused an address have one of these each."""

    forward_primer: str
    address: int | None  # its number in the built-in book
    scheme: str
    body_length: int
    names: tuple[str, ...]  # of its files; after a failure, the first name if that much was read
    recovered: bool
    reads: int  # that were used; the decoder stops once it has enough
    oligos: int  # in the pool, without the header oligos
    oligos_needed: int
    oligos_decoded: int
    error_rate: float | None  # per base; None where clean reads alone were enough
    rounds: tuple[Round, ...]
    cause: str | None  # of a failure: "too shallow", "oligos lost", "too noisy", "too short" or "damaged"
    more_reads: int | None  # of this address, that should mend a failure; None if more will not help
    problem: str | None
    analysis: Analysis | None


@dataclass(frozen=True)
class DecodeResult:
    ok: bool  # all that was asked for is verified, and written if there is an output folder
    files: tuple[DecodedFile, ...]
    addresses: tuple[DecodedAddress, ...]
    problems: tuple[str, ...]  # why it is not ok
    reads: int  # taken from the input; a merged pair counts once
    seconds: float


def decode(
    reads: Paths,
    output: str | Path | None = None,
    *,
    files: Sequence[str] | None = None,
    effort: int = DEFAULT_EFFORT,
    memory: int | str = DEFAULT_MEMORY,
    scratch: str | Path | None = None,
    analyse: bool = False,
    scheduler: str | None = None,
    threads: int | None = None,
    force: bool = False,
) -> DecodeResult:
    """Recover files from reads in files, folders or standard input (`-`), and write them in the folder `output`.

    Without `output`, the files are verified and listed but not written. `files` picks stored names or folders, and
    lets reading stop once they are verified. Data that cannot be recovered raises nothing: see `ok` and `problems`
    of the result. `memory` is bytes, or text such as "500M". `analyse` takes longer, and fills in each address's
    `analysis`.
    """
    if effort not in range(1, len(BEAMS) + 1):
        raise InputError(f"effort must be from 1 to {len(BEAMS)}, not {effort}")
    options = Options(effort, _bytes(memory), analyse)
    if output is not None and Path(output).exists() and not Path(output).is_dir():
        raise InputError(f"{output} is not a folder")
    if scratch is not None and not Path(scratch).is_dir():
        raise InputError(f"the scratch folder {scratch} does not exist")
    delivery = Delivery(
        None if output is None else OutputFolder(Path(output), force),
        [files] if isinstance(files, str) else files or (),
    )
    sources = find_sources(listed(reads))
    with open_runner(scheduler, threads) as runner:
        pipes = [partial(read_batches, source) for source in sources if source.streamed]
        sources = [source for source in sources if not source.streamed]
        if runner.remote:  # workers have their own working folder, and need scratch space that they all see
            sources = [
                replace(source, paths=tuple(str(Path(path).absolute()) for path in source.paths)) for source in sources
            ]
            sources = [shard for source in sources for shard in split_source(source, -(-runner.slots // len(sources)))]
            scratch = scratch or next(
                folder for folder in Path(output or ".", "x").absolute().parents if folder.is_dir()
            )
        shards = [partial(read_batches, source) for source in sources]
        return decode_shards(shards, delivery, runner, options, pipes, None if scratch is None else Path(scratch))


def _bytes(memory: int | str) -> int:
    match = re.fullmatch(r"(?i)\s*(\d{1,15}(?:\.\d+)?)\s*(?:([KMGT])i?)?B?\s*", str(memory))
    size = int(float(match[1]) * 1024 ** " KMGT".index((match[2] or " ").upper())) if match else 0
    if size < _LEAST_MEMORY:
        raise InputError(f"memory must be a size of at least 1M, such as 500M or 4G, not {memory!r}")
    return size


def decode_shards(
    shards: Sequence[Shard],
    delivery: Delivery,
    runner: Runner,
    options: Options,
    pipes: Sequence[Shard] = (),
    scratch: Path | None = None,
) -> DecodeResult:
    started = time.perf_counter()
    with Recovery(delivery, runner, options, scratch) as recovery:
        recovery.run(shards, pipes)
    units = [unit for unit in recovery.units.values() if unit.complete or delivery.wants(unit.header)]
    addresses = sorted(
        (_report(unit, recovery, delivery) for unit in units), key=lambda one: (one.address or 0, one.names)
    )
    _warn_of_orphans(recovery, delivery)
    problems = tuple(_problems(recovery, delivery, addresses))
    files = tuple(sorted(delivery.files, key=lambda file: file.name))
    return DecodeResult(not problems, files, tuple(addresses), problems, recovery.reads, time.perf_counter() - started)


def _report(unit: Unit, recovery: Recovery, delivery: Delivery) -> DecodedAddress:
    header, census = unit.header, unit.census
    cause, more_reads, problem = None, None, delivery.damage.get(header)
    if problem:
        cause = "damaged"
    elif not unit.complete:
        trimmed = bool(recovery.search.trimming.strands)
        cause, more_reads, problem = diagnose(header, census, len(unit.blocks), recovery.facts.read_length, trimmed)
        problem += "; some reads were left out to save memory, so try a higher --memory" * unit.out_of_memory
    return DecodedAddress(
        forward_primer=header.primers.forward,
        address=header.primers.address,
        scheme=header.scheme,
        body_length=header.body_length,
        names=tuple(delivery.names.get(header) or filter(None, [first_name(unit.opening)])),
        recovered=problem is None,
        reads=census.reads,
        oligos=header.layout.total_oligos,
        oligos_needed=header.layout.needed_oligos,
        oligos_decoded=min(census.oligos, header.layout.total_oligos),
        error_rate=census.error_rate if census.errors else None,
        rounds=unit.rounds,
        cause=cause,
        more_reads=more_reads,
        problem=problem,
        analysis=combine(unit.analyses) if unit.analyses else None,
    )


def _problems(recovery: Recovery, delivery: Delivery, addresses: list[DecodedAddress]) -> Iterator[str]:
    yield from dict.fromkeys(file.write_error for file in delivery.files if file.write_error)
    if not delivery.wants(None):
        return
    yield from dict.fromkeys(recovery.search.refusals)
    for one in addresses:
        if one.problem and (delivery.not_found or not one.names or any(map(delivery.selects, one.names))):
            place = f"address {one.forward_primer if one.address is None else one.address}"
            yield f"cannot recover {f'{one.names[0]!r} at {place}' if one.names else place}: the decoder {one.problem}"
    if not addresses and not recovery.search.refusals:
        yield _no_header(recovery)
    known = sorted(name for names in delivery.names.values() for name in names)
    for name in delivery.not_found if addresses else ():
        shown = ", ".join(map(repr, known[:10])) + ", ..." * (len(known) > 10)
        yield f"no file named {name!r} was recovered" + (f"; the reads hold {shown}" if known else "")


def _no_header(recovery: Recovery) -> str:
    reads, length = f"{recovery.reads:,} read{'s' * (recovery.reads != 1)}", recovery.facts.read_length
    if not (recovery.search.has_traces or recovery.facts.addresses):
        return f"no header was found in {reads}: they hold no dnastore pool, or far too little of one"
    opening = f"there are traces of a dnastore pool in {reads}, but no header could be read"
    if length < _DEFAULT_REACH:
        return f"{opening}; reads of {length} nt may be too short, since default oligos take {_DEFAULT_REACH}"
    return f"{opening}: too shallow or too noisy; the decoder has 0 oligos, and needs several times as many reads"


def _warn_of_orphans(recovery: Recovery, delivery: Delivery) -> None:
    """A file whose header is lost would otherwise go missing without a word."""
    known = {header.primers.forward for header in recovery.units}
    orphans = [
        address for address, count in recovery.facts.addresses.most_common() if count > 2 and address not in known
    ]
    if orphans and known and delivery.wants(None):
        log.warning("no header was found for reads with the address %s; a file may be missing", ", ".join(orphans[:10]))
