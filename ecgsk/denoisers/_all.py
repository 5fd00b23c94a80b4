"""The one list of our methods, for the commands, the benchmarks and the tests."""

import ecgsk
from ecgsk._estimator.base import BaseDenoiser
from ecgsk.denoisers._function import FunctionDenoiser

# Every public denoiser that needs only a sampling rate, by name.
METHODS: dict[str, type[BaseDenoiser]] = {
    name: member
    for name in ecgsk.__all__
    if isinstance(member := getattr(ecgsk, name), type)
    and issubclass(member, BaseDenoiser)
    and member is not FunctionDenoiser
}
