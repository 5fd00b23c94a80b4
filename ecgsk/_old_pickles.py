"""The modules that pickles of earlier versions name, and where their contents are now."""

import sys
from importlib import import_module
from types import ModuleType

_MOVED = {"ecgsk._base": "ecgsk._estimator.base", "ecgsk._chain": "ecgsk._estimator.chain"}
_STREAMS_OF_0_1 = "ecgsk._streaming"


class _OldModule(ModuleType):
    def __getattr__(self, name: str) -> object:
        if self.__name__ == _STREAMS_OF_0_1 and name in ("Feed", "Stage"):
            raise import_module("ecgsk._engine.stream").foreign_stream("0.1.0")
        if self.__name__ not in _MOVED or name.startswith("__"):
            raise AttributeError(name)
        return getattr(import_module(_MOVED[self.__name__]), name)


def register() -> None:
    """Make the old names importable. Nothing is loaded until a pickle asks for it."""
    sys.modules.update({name: _OldModule(name) for name in (*_MOVED, _STREAMS_OF_0_1)})
