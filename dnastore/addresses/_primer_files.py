"""Reading a user's primers, for `addresses check` and `encode --primers`."""

from pathlib import Path

from .._errors import InputError
from .._files.sequence_table import read_sequence_table
from ._words import BASES


def read_primers(path: Path) -> list[tuple[str, str]]:
    """The names and upper-case sequences of the primers in a FASTA file, a CSV or TSV sheet, or a plain list."""
    primers = read_sequence_table(path)
    if not primers:
        raise InputError(f"{path} holds no primers")
    for name, sequence in primers:
        if not sequence:
            raise InputError(f"{path}: primer {name!r} has no sequence")
        if strange := sorted(set(sequence) - set(BASES)):
            raise InputError(f"{path}: primer {name!r} holds {strange[0]!r}; only A, C, G and T are allowed")
    return primers
