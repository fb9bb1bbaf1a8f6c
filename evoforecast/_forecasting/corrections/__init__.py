"""The design matrix, and the search in what the baseline leaves."""
