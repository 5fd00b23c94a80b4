"""neurokit2, loaded on first use: it takes seconds, and brings matplotlib with it."""

from importlib import import_module
from typing import Any


# `lazy_loader.load` would leave a half-loaded module in `sys.modules`, where threads race for it.
class _Neurokit2:
    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):  # tools that inspect a module's members ask for these
            raise AttributeError(name)
        return getattr(import_module("neurokit2"), name)


nk = _Neurokit2()
