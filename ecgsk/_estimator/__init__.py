"""scikit-learn's side: the base classes, chains, data frames and scores."""
