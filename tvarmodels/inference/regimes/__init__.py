"""Private: the search for breaks, and the regimes into which it divides a series."""
