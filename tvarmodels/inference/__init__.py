"""Private: hypothesis tests, breaks, bands, outliers and diagnostics."""
