"""Private: systems of several series, from their model down to their numerics."""
