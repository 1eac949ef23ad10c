"""Private: forecasts, intervals and backtests."""
