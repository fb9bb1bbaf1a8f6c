"""Forecasts from evolved models that a person can read."""
