"""Private: from a user's series, regressors and options to a checked sample."""
