from collections.abc import Mapping, Sequence

from ecgsk._checks.types import Floats

def find(levels: Sequence[Floats], constants: Mapping[str, float], strength: float) -> Floats:
    """Ten rows of gains from sixteen of levels, in the order of their structs.

    `ecgsk.denoisers._beat_gains` says what each means.
    """
