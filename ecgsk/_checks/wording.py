"""How the commands and the report spell a share."""


def percent(share: float) -> str:
    """Only nothing is 0%, and only everything is 100%."""
    rounded = round(100 * share, 1)
    return f"{min(max(rounded, 0.1), 99.9) if 0 < share < 1 else rounded:g}%"
