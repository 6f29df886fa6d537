"""The built-in address books, read from their data files. They are part of the DNA format and never change."""

from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from .._errors import InputError

SCHEMES = ("syndrome", "cyclic-shift", "concatenation")


@dataclass(frozen=True)
class Book:
    """Addresses, numbered from 0, and the reverse primer that they share. All read 5' to 3', as they are ordered."""

    addresses: tuple[str, ...]
    reverse_primer: str


def require_scheme(scheme: str) -> None:
    if scheme not in SCHEMES:
        raise InputError(f"unknown scheme {scheme!r}; choose from {', '.join(SCHEMES)}")


@cache
def load_book(scheme: str = "syndrome") -> Book:
    """The built-in book of a scheme."""
    require_scheme(scheme)
    text = files(__package__).joinpath("books").joinpath(f"{scheme}.fasta").read_text("ascii")
    *addresses, reverse_primer = text.split()[1::2]
    return Book(tuple(addresses), reverse_primer)


def book_fasta(book: Book, *, with_reverse_primer: bool = True) -> str:
    """Records `address-0`, `address-1` and so on, then `reverse-primer`."""
    text = "".join(f">address-{number}\n{address}\n" for number, address in enumerate(book.addresses))
    return f"{text}>reverse-primer\n{book.reverse_primer}\n" if with_reverse_primer else text
