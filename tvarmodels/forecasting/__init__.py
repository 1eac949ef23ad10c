"""Private: forecasts, simulated paths, benchmark models and scoring rules."""
