"""Private: tests of the coefficients, from their scores."""
