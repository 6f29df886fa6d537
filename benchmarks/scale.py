"""Time and memory of the `dnastore` command on the PATH, for random data at default options.

    python benchmarks/scale.py [--megabytes 10] [--only JOB...]

Each ratio is measured side by side. The whole run needs about 1 GB of temporary disk space per megabyte.
"""

import argparse
import filecmp
import importlib.util
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple


class Cost(NamedTuple):
    seconds: float
    cpu: float
    megabytes: float


def run(*command: object, environment: dict[str, str] | None = None) -> Cost:
    started = time.perf_counter()
    with tempfile.TemporaryFile() as messages:
        process = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=messages, env=environment)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            messages.seek(0)
            sys.exit(f"{command} failed:\n{messages.read().decode()}")
    peak = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    return Cost(time.perf_counter() - started, usage.ru_utime + usage.ru_stime, peak)


def median(*command: object) -> Cost:
    return sorted(run(*command) for _ in range(3))[1]


def row(job: str, cost: Cost, comparison: str = "") -> None:
    print(f"| {job} | {cost.seconds:.2f} | {cost.cpu:.1f} | {cost.megabytes:,.0f} | {comparison} |", flush=True)


class Bench:
    def __init__(self, folder: Path, megabytes: int) -> None:
        self.folder, self.size = folder, megabytes
        self.source, self.pool, self.reads = folder / "data", folder / "pool.fasta", folder / "reads.fastq.gz"
        self.base: dict[str, Cost] = {}

    def encode(self, megabytes: float, measure=run) -> Cost:
        with self.source.open("wb") as file:
            for piece in range(round(megabytes * 20)):
                file.write(random.Random(piece).randbytes(50_000))
        return measure("dnastore", "encode", self.source, "-o", self.pool, "--force")

    def simulate(self, channel: str, depth: int) -> None:
        run("dnastore", "simulate", self.pool, "-o", self.reads, "--channel", channel, "--depth", depth, "--force")

    def decode(self, *options: object) -> Cost:
        copy = self.folder / "out" / "data"
        cost = run("dnastore", "decode", self.reads, "-o", copy.parent, *options)
        if not filecmp.cmp(self.source, copy, shallow=False):
            sys.exit("the decoded file differs")
        copy.unlink()
        return cost

    def start(self) -> None:
        row("`--help`", median("dnastore", "--help"))
        self.encode(0.05)
        command = "dnastore", "roundtrip", self.source, "--channel", "nanopore"
        row("round trip of 50 kB, nanopore", warm := median(*command))
        cold = run(*command, environment=os.environ | {"NUMBA_CACHE_DIR": str(self.folder / "cache")})
        row("the same, first run after install", cold, f"{cold.seconds - warm.seconds:.0f} s of compiling")

    def illumina(self) -> None:
        self.base["encode"] = cost = self.encode(self.size, median)
        gzip = median("gzip", "-1", "-c", self.pool)
        row(f"encode {self.size} MB", cost, f"{cost.seconds / gzip.seconds:.2f} × `gzip -1` of the pool")
        self.simulate("illumina", 10)
        self.base["decode"] = cost = self.decode()
        gzip = run("gzip", "-dc", self.reads)
        row(f"decode {self.size} MB, illumina, depth 10", cost, f"{cost.seconds / gzip.seconds:.2f} × `gzip -dc`")
        row("the same with `--file`", self.decode("--file", "data"), "stops reading early")

    def deep(self) -> None:
        self.encode(self.size)
        self.simulate("illumina", 100)
        row(f"decode {self.size} MB, illumina, depth 100", self.decode())

    def large(self) -> None:
        def versus(job: str, cost: Cost) -> str:
            return f"{cost.seconds / self.base[job].seconds:.1f} × {self.size} MB" if job in self.base else ""

        row(f"encode {10 * self.size} MB", cost := self.encode(10 * self.size), versus("encode", cost))
        self.simulate("illumina", 10)
        row(f"decode {10 * self.size} MB, illumina, depth 10", cost := self.decode(), versus("decode", cost))

    def noisy(self) -> None:
        self.encode(self.size / 10)
        self.simulate("nanopore", 8)
        row(f"decode {self.size / 10:g} MB, nanopore, depth 8", self.decode())
        self.encode(self.size)
        self.simulate("electrochemical", 10)
        row(f"decode {self.size} MB, electrochemical, depth 10", self.decode())

    def dask(self) -> None:
        if not importlib.util.find_spec("distributed"):
            print("The Dask row needs the dask extra.", file=sys.stderr)
            return
        import psutil
        from distributed import LocalCluster

        self.encode(self.size)
        self.simulate("illumina", 10)
        with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
            cost = self.decode("--scheduler", cluster.scheduler_address)
            workers = sum(sum(psutil.Process(worker.pid).cpu_times()[:2]) for worker in cluster.workers.values())
        row(f"decode {self.size} MB, illumina, depth 10, two Dask workers", cost, f"and {workers:.0f} CPU s on workers")


JOBS = ("start", "illumina", "deep", "large", "noisy", "dask")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--megabytes", type=int, default=10)
    parser.add_argument("--only", nargs="+", choices=JOBS, default=JOBS)
    options = parser.parse_args()
    print("| job | seconds | CPU seconds | peak MB | |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), options.megabytes)
        bench.encode(0.05)  # these compile the kernels
        bench.simulate("nanopore", 8)
        bench.decode()
        for job in options.only:
            getattr(bench, job)()


if __name__ == "__main__":
    main()
