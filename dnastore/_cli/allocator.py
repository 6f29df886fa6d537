"""A setting of the C allocator. It holds for the whole process, so only the command line makes it."""

import ctypes
import platform

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # options of glibc's mallopt


def return_large_blocks() -> None:
    """By default glibc comes to keep batches of reads on its heap, which then fragments and grows with the run."""
    if platform.libc_ver()[0] == "glibc":
        libc = ctypes.CDLL(None)
        libc.mallopt(_MMAP_THRESHOLD, 4 << 20)
        libc.mallopt(_TRIM_THRESHOLD, 8 << 20)
