"""Benchmarks. Run one as ``python -m benchmarks.NAME``, with records under ``$ECGSK_DATA``."""
