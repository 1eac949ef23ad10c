"""Private: a description as tables, sentences and pictures."""
