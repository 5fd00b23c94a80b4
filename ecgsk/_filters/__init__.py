"""Filters that several denoisers share."""
