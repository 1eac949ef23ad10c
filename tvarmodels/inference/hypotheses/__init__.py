"""Private: the tests of stability, of the mean, of the variance and of a break."""
