def supported() -> list[str]:
    """The instruction sets that can run here, slowest first."""
