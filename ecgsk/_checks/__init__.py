"""Validation, warnings and types. Nothing here loads more than NumPy."""
