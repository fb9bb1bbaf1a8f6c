"""What is taken out before the baseline: effects, structural zeros and outliers."""
