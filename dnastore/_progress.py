"""Progress bars for long work. They show on a terminal only, and only when logging is at INFO or below."""

import logging

from tqdm import tqdm

log = logging.getLogger("dnastore")


def progress(description: str, unit: str, total: int | None = None) -> tqdm:
    """A bar to use as a context manager. It appears after a second, so quick jobs stay silent."""
    hidden = None if log.isEnabledFor(logging.INFO) else True
    return tqdm(desc=description, unit=f" {unit}", total=total, unit_scale=True, delay=1, leave=False, disable=hidden)
