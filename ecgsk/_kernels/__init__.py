"""Compiled kernels. They know mathematics, and nothing of ECG or scikit-learn.

Each `name.pyx` is built once per instruction set, as `baseline/name`, `avx2/name` and so on. One of
those folders joins this package's path, so `from ecgsk._kernels import name` finds that build.
"""

import os
from pathlib import Path

from ecgsk._kernels._cpu import supported

_HERE = Path(__file__).parent
AVAILABLE = [name for name in supported() if (_HERE / name).is_dir()]
ISA = os.environ.get("ECGSK_ISA") or AVAILABLE[-1]
if ISA not in AVAILABLE:
    raise ImportError(
        f"ECGSK_ISA is {ISA!r}, but this machine runs only {', '.join(AVAILABLE)}. "
        "Choose one of these, or unset it."
    )
__path__.append(str(_HERE / ISA))
