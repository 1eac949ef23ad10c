"""Private: the model of several series, and its results."""
