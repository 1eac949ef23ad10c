"""Private: the number, dates and shapes of breaks."""
