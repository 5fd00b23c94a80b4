"""Validation, warnings and types. They load nothing heavier than NumPy."""
