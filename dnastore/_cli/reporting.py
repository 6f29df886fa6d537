"""`--report` for the commands that have it: refused before the work, and written however the work turns out."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any


@contextmanager
def then_report(result: Any, path: Path | None, force: bool) -> Iterator[None]:
    """The report comes after the summary, so that a full disk cannot hide how the job went."""
    try:
        yield
    finally:
        if path is not None:
            from .._report.page import write_report

            write_report(result, path, force=force)
