"""Private: from a downloaded file to a series."""
