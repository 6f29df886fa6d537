"""Does a default pool decode from the raw R1 and R2 files of an independent simulator?

    pip install ".[dt4dds]"
    python benchmarks/dt4dds_run.py [--file FILE] [--keep FOLDER]

dt4dds synthesises the pool and amplifies it, keeps a few copies per oligo, amplifies those, and reads them on its
iSeq 100 model. The `dnastore` command on the PATH encodes and decodes. Exits 1 if the file does not come back.
"""

import argparse
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import dt4dds
from dt4dds.settings import defaults

CASES = {
    "twist-q5": (defaults.ArraySynthesis_Twist, defaults.PCR_Q5),
    "customarray-taq": (defaults.ArraySynthesis_CustomArray, defaults.PCR_Taq),
}
SYNTHESISED_COPIES = 100
CYCLES_BEFORE_STORAGE = 20  # as in the best-case and worst-case scenarios that dt4dds ships
CYCLES_AFTER_STORAGE = 30


def sequence_with_dt4dds(oligos: list[str], case: str, folder: Path, options: argparse.Namespace) -> list[Path]:
    synthesis_settings, pcr_settings = CASES[case]
    dt4dds.config.set_random_seed(options.seed)
    random.seed(options.seed)
    iseq = defaults.iSeq100(output_directory=str(folder), n_reads=round(options.depth * len(oligos)))
    if options.nominal_iseq:
        # dt4dds 1.1.0 scales this table to a sum of 1, not a mean of 1, which removes nearly all sequencing errors.
        iseq.update(substitution_length_bias=[None, None])

    def amplified(tube, cycles: int):
        tube.volume = 1
        settings = pcr_settings(
            primers=iseq.primers_read, n_cycles=cycles, efficiency_mean=0.95, template_volume=1, volume=20
        )
        return dt4dds.processes.PCR(settings).process(tube)

    # These two tables stop at 117 nt, short of a default oligo.
    array = dt4dds.processes.ArraySynthesis(synthesis_settings(deletion_length_bias=None, deletion_read_bias=None))
    array.process(oligos)
    tube = array.sample_by_counts(SYNTHESISED_COPIES * len(oligos))
    tube = amplified(dt4dds.generators.attach_primers_to_pool(tube, *iseq.primers_read), CYCLES_BEFORE_STORAGE)
    tube = amplified(tube.sample_by_counts(round(options.copies * len(oligos))), CYCLES_AFTER_STORAGE)
    dt4dds.processes.SBSSequencing(iseq).process(tube)
    return [folder / "R1.fq.gz", folder / "R2.fq.gz"]


def run(folder: Path, options: argparse.Namespace) -> bool:
    source, pool = options.file or folder / "source.bin", folder / "pool.fasta"
    if options.file is None:
        source.write_bytes(random.Random(options.seed).randbytes(options.bytes))
    subprocess.run(["dnastore", "encode", source, "-o", pool], check=True)
    oligos = dt4dds.tools.fasta_to_seqlist(pool)

    print("| synthesis and polymerase | oligos | read pairs | decode, s | file back |\n|---|---|---|---|---|")
    outcomes = []
    for case in CASES:
        reads, out = sequence_with_dt4dds(oligos, case, folder / case, options), folder / case / "decoded"
        start = time.perf_counter()
        code = subprocess.run(["dnastore", "decode", *reads, "-o", out], check=False).returncode
        seconds = time.perf_counter() - start
        outcomes.append(code == 0 and (out / source.name).read_bytes() == source.read_bytes())
        pairs = round(options.depth * len(oligos))
        print(
            f"| {case} | {len(oligos):,} | {pairs:,} | {seconds:.1f} | {'yes' if outcomes[-1] else 'no'} |", flush=True
        )
    return all(outcomes)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--file", type=Path, help="the file to store; random bytes if left out")
    parser.add_argument("--bytes", type=int, default=50_000, help="how many random bytes")
    parser.add_argument("--copies", type=float, default=10, help="molecules stored per oligo")
    parser.add_argument("--depth", type=float, default=15, help="read pairs per oligo")
    parser.add_argument("--nominal-iseq", action="store_true", help="make the iSeq err at its stated rates")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="a new folder for the pool and the reads")
    options = parser.parse_args()
    if options.keep:
        if options.keep.exists() and any(options.keep.iterdir()):
            parser.error(f"{options.keep} is not empty")
        options.keep.mkdir(parents=True, exist_ok=True)
        return 0 if run(options.keep, options) else 1
    with tempfile.TemporaryDirectory() as folder:
        return 0 if run(Path(folder), options) else 1


if __name__ == "__main__":
    sys.exit(main())
