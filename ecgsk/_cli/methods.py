"""What ``--method`` and ``--set`` name: one of our denoisers, or the user's own function."""

import ast
import functools
import inspect
import pkgutil
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from ecgsk._cli import console
from ecgsk._estimator.base import BaseDenoiser
from ecgsk.denoisers._all import METHODS
from ecgsk.denoisers._function import FunctionDenoiser

FUNCTION_HELP = "MODULE:FUNCTION, for a function(x, fs) of your own, here or installed"
_WRAPPER_KEYS = ("reach", "n_jobs")  # those that go to FunctionDenoiser, and not to the function


@dataclass(frozen=True)
class Method:
    """A denoiser that waits for its rate. It holds names alone, so that any worker can load it."""

    name: str
    parameters: dict[str, Any]

    def make(self, fs: float, n_jobs: int | None = None) -> BaseDenoiser:
        parameters: dict[str, Any] = {"n_jobs": n_jobs} | self.parameters
        if self.name in METHODS:
            return METHODS[self.name](fs, **parameters)
        ours = {key: parameters.pop(key) for key in _WRAPPER_KEYS if key in parameters}
        function = _load_function(self.name)
        bound = functools.wraps(function)(functools.partial(function, **parameters))
        return FunctionDenoiser(fs, bound, **ours)


def parse_method(name: str, assignments: Sequence[str] = ()) -> Method:
    """Refuse an unknown name or key before any work is done."""
    if ":" in name:
        return Method(name, _parse_parameters(name, _keys_of(_load_function(name)), assignments))
    for known, method in METHODS.items():
        if known.lower() == name.lower():
            keys = [key for key in inspect.signature(method).parameters if key != "fs"]
            return Method(known, _parse_parameters(known, keys, assignments))
    raise click.UsageError(
        f"there is no method {name!r}. Choose from {', '.join(METHODS)}; or give {FUNCTION_HELP}."
    )


def _load_function(name: str) -> Callable[..., Any]:
    # Last, so that a file among the recordings cannot stand in for an installed module.
    if (here := str(Path.cwd())) not in sys.path:
        sys.path.append(here)
    module = name.rpartition(":")[0]
    if module.endswith(".py") or Path(module).name != module:
        raise click.UsageError(
            f"--method {name} names a file. Name its module, as an import would: mine:clean for "
            "the function clean in mine.py, which must be in this folder or on PYTHONPATH."
        )
    try:
        function = pkgutil.resolve_name(name)
    except Exception as error:  # importing runs the user's code
        raise click.UsageError(f"cannot load --method {name}: {console.describe(error)}") from error
    if not callable(function) or isinstance(function, type):
        raise click.UsageError(f"--method {name} must be a function(x, fs); got {function!r}.")
    return function


def _keys_of(function: Callable[..., Any]) -> list[str] | None:
    """What may be set of a function, or None if that is anything or cannot be told."""
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except ValueError:  # compiled code
        return None
    if any(each.kind is each.VAR_KEYWORD for each in parameters):
        return None
    return [*(each.name for each in parameters[2:]), *_WRAPPER_KEYS]


def _parse_parameters(
    name: str, keys: list[str] | None, assignments: Sequence[str]
) -> dict[str, Any]:
    parameters = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if key == "fs":
            raise click.UsageError("give the rate as --fs HZ.")
        if not equals or (keys is not None and key not in keys):
            known = f", and the keys of {name} are {', '.join(keys)}" if keys else ""
            raise click.UsageError(f"cannot --set {assignment}. It takes KEY=VALUE{known}.")
        try:
            is_constant = text.lower() in ("none", "true", "false")
            parameters[key] = ast.literal_eval(text.capitalize() if is_constant else text)
        except (ValueError, SyntaxError):
            parameters[key] = text
    return parameters
