"""ECG denoisers as scikit-learn transformers."""

import lazy_loader as _lazy_loader

from ecgsk import _old_pickles

__version__ = "0.2.0"

# `from ecgsk import *` must not load these, nor let `io` hide the standard library's.
_SUBMODULES = {"datasets", "denoisers", "io", "metrics", "neurokit", "plotting", "scoring"}

__getattr__, __dir__, _names = _lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in _names if name not in _SUBMODULES]

_old_pickles.register()
