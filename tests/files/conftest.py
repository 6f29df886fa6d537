import pytest

from dnastore._files import compression, streams


@pytest.fixture
def small_steps(monkeypatch):
    """Read a few hundred bytes at a time, so that small files have many block boundaries."""
    monkeypatch.setattr(compression, "PIECE", 256)
    monkeypatch.setattr(compression, "_MEMORY", 1 << 16)
    monkeypatch.setattr(streams, "PIECE", 256)
