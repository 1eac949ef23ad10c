"""Private: breaks by least squares, their dates, and whether they came at once."""
