"""Private: the numerics that are new for several series."""
