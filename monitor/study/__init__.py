"""Statistics and classifiers across subjects."""
