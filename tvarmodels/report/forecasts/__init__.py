"""Private: forecasts and backtests, as users see them."""
