"""Private: least squares, shrinkage, and the blend of levels and differences."""
