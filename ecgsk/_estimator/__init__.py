"""scikit-learn's side: the base class, chains, data frames and scores."""
