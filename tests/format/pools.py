"""What the format tests share: the golden pools, and the screens that made them."""

import json
from pathlib import Path

from dnastore._codec.motifs import parse_motifs
from dnastore._codec.screens import build_screens
from dnastore.addresses import load_book

GOLDEN = Path(__file__).parent / "golden"
MANIFEST = json.loads((GOLDEN / "manifest.json").read_text("utf-8"))


def oligos_in(path):
    return path.read_text().split()[1::2]


def golden_oligos(name):
    return oligos_in(GOLDEN / f"{name}.fasta")


def screens_for(headers, avoid=()):
    """The screens of the pool with these headers."""
    book, first = load_book(headers[0].scheme), headers[0]
    primers = [*book.addresses, book.reverse_primer, first.primers.reverse, *(one.primers.forward for one in headers)]
    return build_screens(len(first.primers.forward), first.max_run, primers, parse_motifs(avoid))
