"""A plain error channel and small helpers, independent of the product's simulator."""

import random
from pathlib import Path

import dnastore

_COMPLEMENT = str.maketrans("ACGT", "TGCA")


def flipped(read):
    return read.translate(_COMPLEMENT)[::-1]


def random_bases(rng, length):
    return "".join(rng.choices("ACGT", k=length))


def mutated(rng, oligo, errors):
    """Half of the errors are substitutions, 40% deletions and 10% insertions."""
    read = []
    for base in oligo:
        draw = rng.random() / errors if errors else 1
        if draw < 0.5:
            read.append(rng.choice("ACGT".replace(base, "")))
        elif draw >= 0.9:
            read.append(base + rng.choice("ACGT") if draw < 1 else base)
    return "".join(read)


def sequenced(oligos, depth, errors, seed=0):
    rng = random.Random(seed)
    reads = [mutated(rng, oligo, errors) for oligo in oligos for _ in range(depth)]
    rng.shuffle(reads)
    return reads


def write_reads(path, reads):
    Path(path).write_text("".join(f"{read}\n" for read in reads))
    return path


def pool_records(path):
    lines = Path(path).read_text().split()
    return dict(zip((name[1:] for name in lines[::2]), lines[1::2]))


def make_pool(folder, files, **options):
    """Encode {name: bytes} in a new subfolder, and return the oligos."""
    folder = folder / f"pool{len(list(folder.glob('pool*')))}"
    folder.mkdir()
    for name, data in files.items():
        (folder / name).write_bytes(data)
    dnastore.encode([folder / name for name in files], folder / "pool.fasta", **options)
    return list(pool_records(folder / "pool.fasta").values())


def recovered(folder, reads, **options):
    """Decode a list of reads into a new subfolder. Returns the result, and {relative path: bytes} of that folder."""
    out = folder / f"out{len(list(folder.glob('reads*')))}"
    result = dnastore.decode(write_reads(folder / f"reads{out.name}.txt", reads), out, **options)
    return result, {path.relative_to(out).as_posix(): path.read_bytes() for path in out.rglob("*") if path.is_file()}


def random_bytes(size, seed=0):
    return random.Random(seed).randbytes(size)
