"""Private: the one account of what changed in a series, when, and by how much."""
