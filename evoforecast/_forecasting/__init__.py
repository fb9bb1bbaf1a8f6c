"""The method, on one series as arrays. Read `fitting.fit_series`, and then `model.SeriesModel`."""
