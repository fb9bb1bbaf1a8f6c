"""A fitted model as standalone code."""
