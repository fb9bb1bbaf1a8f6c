"""From one series to its forecasts, on arrays: tables, corrections, steps and intervals."""
