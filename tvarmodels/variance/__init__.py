"""Private: the variance function, the weights of rows, and GARCH."""
