"""Compiled kernels. They know mathematics, and nothing of ECG or scikit-learn.

Each `name.pyx` is built for the instruction sets that it gains from, as `baseline/name`,
`avx2/name` and so on. Those folders join this package's path, widest first, so
`from ecgsk._kernels import name` finds the best build.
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
__path__ += [str(_HERE / name) for name in AVAILABLE[AVAILABLE.index(ISA) :: -1]]
