"""The engine as a scikit-learn regressor."""
