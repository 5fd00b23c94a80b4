"""ECG denoisers as scikit-learn transformers."""

from ecgsk._recording import Recording
from ecgsk.io import read, write

__all__ = [
    "Recording",
    "read",
    "write",
]
