"""Options and printing that the commands share. Nothing slow is imported here, so that --help is instant."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from .._report.json_file import require_json_place, write_json

Json = Annotated[
    Path | None,
    typer.Option("--json", metavar="FILE", callback=require_json_place, help="Also write the result as JSON."),
]
Threads = Annotated[int | None, typer.Option(min=1, metavar="N", help="Cores to use.  [default: all]")]
Force = Annotated[bool, typer.Option("--force", help="Overwrite files that already exist.")]


def job_arguments(arguments: dict[str, Any], *others: str) -> dict[str, Any]:
    """A command's arguments, as `locals()` gives them on entry, less those that its job does not take."""
    return {name: value for name, value in arguments.items() if name not in ("json", *others)}


def finish(result: Any, summary: str, json: Path | None, ok: bool = True, code: int = 1) -> None:
    """End a command: print its summary to standard error, write its JSON, and exit with `code` unless it is ok."""
    print(summary, file=sys.stderr)
    write_json(result, json)
    if not ok:
        raise typer.Exit(code)
