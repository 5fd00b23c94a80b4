"""neurokit2, loaded on first use: it takes seconds, and brings matplotlib with it."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from ecgsk._checks.types import Floats


# `lazy_loader.load` would leave a half-loaded module in `sys.modules`, where threads race for it.
class _Neurokit2:
    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):  # tools that inspect a module's members ask for these
            raise AttributeError(name)
        return getattr(import_module("neurokit2"), name)


nk = _Neurokit2()


def indices_of(function: Callable[..., Any], intervals: Floats, times: Floats) -> dict[str, float]:
    """What one of neurokit2's `hrv_*` functions returns, by names without their prefix."""
    row = function({"RRI": intervals, "RRI_Time": times}).iloc[0]
    return {name.removeprefix("HRV_"): float(value) for name, value in row.items()}
