"""From errors on the history to quantiles and sample paths."""
