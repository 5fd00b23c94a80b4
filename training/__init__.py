"""The scripts that fit the constants of ecgsk. Run one as ``python -m training.NAME``."""
