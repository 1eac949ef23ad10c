"""Private: from a sample to its description, and its words."""
