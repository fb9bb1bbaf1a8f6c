"""The engine as an sktime forecaster."""
