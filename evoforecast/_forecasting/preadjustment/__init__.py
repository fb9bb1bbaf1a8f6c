"""Finding the effects of inputs and dates, and taking them out of a series."""
