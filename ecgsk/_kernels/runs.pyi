from ecgsk._checks.types import Floats, Integers

def constant_runs(x: Floats, least: int, tolerance: float) -> Integers:
    """A row, start and stop for each run of at least `least` samples, in order.

    Within a run, each step is at most `tolerance` times the value that it leaves. NaN ends a run.
    """
