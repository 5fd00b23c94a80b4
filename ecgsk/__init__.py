"""ECG denoisers as scikit-learn transformers."""

from importlib import import_module as _import_module
from types import ModuleType as _Module

from ecgsk._chain import Chain, make_chain
from ecgsk._recording import Recording
from ecgsk._streaming import Stream
from ecgsk._validation import AxisWarning
from ecgsk.denoisers._adaptive import AdaptiveSmoother
from ecgsk.denoisers._beat_aware import BeatAwareDenoiser
from ecgsk.denoisers._block_tikhonov import BlockTikhonovSmoother
from ecgsk.denoisers._ecg import ECGDenoiser, denoise
from ecgsk.denoisers._powerline import PowerlineRemover
from ecgsk.denoisers._qvr import QVRDenoiser
from ecgsk.denoisers._qvr_baseline import QVRBaselineRemover
from ecgsk.denoisers._qvr_solve import solve_qvr
from ecgsk.denoisers._recursive import RecursiveFilter
from ecgsk.denoisers._savgol import IterativeSavGol
from ecgsk.denoisers._tikhonov import TikhonovSmoother
from ecgsk.denoisers._ufir import UFIRSmoother
from ecgsk.io import read, write

__all__ = [
    "AdaptiveSmoother",
    "AxisWarning",
    "BeatAwareDenoiser",
    "BlockTikhonovSmoother",
    "Chain",
    "ECGDenoiser",
    "IterativeSavGol",
    "PowerlineRemover",
    "QVRBaselineRemover",
    "QVRDenoiser",
    "Recording",
    "RecursiveFilter",
    "Stream",
    "TikhonovSmoother",
    "UFIRSmoother",
    "denoise",
    "make_chain",
    "read",
    "solve_qvr",
    "write",
]


def __getattr__(name: str) -> _Module:
    """Load a submodule on first use, since some of them import neurokit2 or matplotlib."""
    if name in ("datasets", "metrics", "neurokit", "plotting", "scoring"):
        return _import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
