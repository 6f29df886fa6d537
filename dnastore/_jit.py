"""The decorators of all numba kernels: cached on disk, free of the GIL, and announced when they compile."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

_FAST_MATH = {"contract", "reassoc", "nsz", "arcp"}


def _jit(function: Function, **options: Any) -> Function:
    options |= {"nogil": True, "error_model": "numpy", "fastmath": _FAST_MATH, "no_cfunc_wrapper": True}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        # Neither the package folder nor the user's cache folder is writable: compile in every run.
        return cast(Function, numba.njit(**options)(function))


def kernel(function: Function) -> Function:
    """Compile a function on first use. Threads can run it side by side."""
    return _jit(function)


def inline(function: Function) -> Function:
    """A small function for kernels to call, which LLVM copies into its callers."""
    return _jit(function, forceinline=True)


class _CompileNotice(event.Listener):
    announced = False

    def on_start(self, started: event.Event) -> None:
        if not self.announced and started.data["dispatcher"].py_func.__module__.startswith("dnastore"):
            self.announced = True
            logging.getLogger("dnastore").info("Compiling kernels for this machine. Later runs skip this step.")

    def on_end(self, ended: event.Event) -> None:
        """Only the start is worth a message."""


event.register("numba:compile", _CompileNotice())
