"""Runs a filter on arrays, threads, Dask, files and streams. It knows nothing of scikit-learn."""
