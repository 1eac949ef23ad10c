"""Private: input checks, the time axis and file reading."""
