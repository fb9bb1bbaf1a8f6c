"""One series as arrays: its history, its regressors, and checks of both."""
