"""Public names that are imported on first use."""

from collections.abc import Callable, Sequence
from importlib import import_module


def lazy_names(
    package: str, names: Sequence[str], modules: Sequence[str]
) -> tuple[Callable[[str], object], Callable[[], list[str]]]:
    """A package's `__getattr__` and `__dir__`. A name comes from the first of the modules that has it."""

    def find(name: str) -> object:
        if name not in names:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        loaded = (import_module(f"{package}.{module}") for module in modules)
        return next(getattr(module, name) for module in loaded if hasattr(module, name))

    return find, lambda: list(names)
