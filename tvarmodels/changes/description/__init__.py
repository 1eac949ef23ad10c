"""Private: from a series to its description, on plain arrays."""
