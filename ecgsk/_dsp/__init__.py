"""Signal processing that knows nothing of filters or estimators."""
