"""What the series of a panel learn from each other."""
