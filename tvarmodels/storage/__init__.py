"""Private: the format of saved results."""
