"""Private: designs, least squares, shrinkage, variance and order selection."""
