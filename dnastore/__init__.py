"""Store files in DNA oligo pools and recover them from sequencing reads.

What `__all__` lists here, in `dnastore.addresses` and in `dnastore.schemes` is the public API; the rest is private.
Names are imported on first use, so that the command line starts at once.
"""

from typing import TYPE_CHECKING

from ._errors import DnastoreError, InputError
from ._lazy import lazy_names as _lazy_names

if TYPE_CHECKING:
    from ._pipeline.calibrate import CalibrationResult, calibrate
    from ._pipeline.check import CheckedAddress, CheckFault, CheckResult, FaultyOligo, check
    from ._pipeline.decode import decode
    from ._pipeline.delivery import DecodedFile
    from ._pipeline.encode import EncodedFile, EncodeResult, encode
    from ._pipeline.outcome import DecodedAddress, DecodeResult
    from ._pipeline.plan import Confirmation, PlanOption, PlanResult, plan
    from ._pipeline.roundtrip import RoundtripResult, roundtrip
    from ._pipeline.simulate import SimulationResult, simulate
    from ._pipeline.sweep import SweepCell, SweepResult, sweep
    from ._report.page import write_report

__version__ = "1.0.0"

__all__ = [
    "CalibrationResult",
    "CheckFault",
    "CheckResult",
    "CheckedAddress",
    "Confirmation",
    "DecodeResult",
    "DecodedAddress",
    "DecodedFile",
    "DnastoreError",
    "EncodeResult",
    "EncodedFile",
    "FaultyOligo",
    "InputError",
    "PlanOption",
    "PlanResult",
    "RoundtripResult",
    "SimulationResult",
    "SweepCell",
    "SweepResult",
    "calibrate",
    "check",
    "decode",
    "encode",
    "plan",
    "roundtrip",
    "simulate",
    "sweep",
    "write_report",
]

_JOBS = "encode decode outcome simulate roundtrip check calibrate sweep plan".split()
__getattr__, __dir__ = _lazy_names(__name__, __all__, [*(f"_pipeline.{job}" for job in _JOBS), "_report.page"])
