"""Private: tests of the mean and the variance, against simulated series."""
