"""Private: the regression with constant coefficients, on which tests are built."""
