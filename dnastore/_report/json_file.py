"""Results as JSON, for `--json`."""

import dataclasses
import json
from pathlib import Path
from typing import Any

from .._files.atomic import atomic_write


def _plain(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, Path):
        return str(value)
    return value.tolist()  # a numpy array or scalar


def write_json(result: Any, path: Path | None) -> None:
    """Write a dataclass, list or dict, if a path is given. A summary is cheap to remake, so it replaces an old one."""
    if path is not None:
        with atomic_write(path, force=True) as file:
            file.write(json.dumps(result, default=_plain, indent=2).encode() + b"\n")
