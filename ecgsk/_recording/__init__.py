"""Recordings, and the names and units of their leads."""

from ecgsk._recording.recording import Recording

__all__ = ["Recording"]
