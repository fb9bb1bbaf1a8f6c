"""The default baseline: a weighted mean of plain forecasts."""
