"""The baseline for long hourly, daily and weekly series: a blend of running averages."""
