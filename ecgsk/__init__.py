"""ECG denoisers as scikit-learn transformers."""

from ecgsk import _old_pickles

__version__ = "0.2.0"

# `from ecgsk import *` must not load these, nor let `io` hide the standard library's.
_SUBMODULES = {"datasets", "denoisers", "io", "metrics", "neurokit", "plotting", "scoring"}


def _attach() -> None:
    """Read the names from the stub. This waits for first use, so that Ctrl-C is handled sooner."""
    import lazy_loader

    getter, lister, names = lazy_loader.attach_stub(__name__, __file__)
    public = [name for name in names if name not in _SUBMODULES]
    globals().update(__getattr__=getter, __dir__=lister, __all__=public)


def __getattr__(name: str) -> object:
    _attach()
    return globals()[name] if name in globals() else __getattr__(name)


def __dir__() -> list[str]:
    _attach()
    return __dir__()


_old_pickles.register()
