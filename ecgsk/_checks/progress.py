"""The one progress bar."""

from tqdm import tqdm


def progress_bar(total: int, unit: str, visible: bool = True) -> tqdm:
    """Return a bar that shows only on a terminal, and only if the work takes a while."""
    return tqdm(
        total=total,
        unit=f" {unit}",
        unit_scale=total > 9999,
        delay=0.5,
        leave=False,
        disable=None if visible else True,
    )
