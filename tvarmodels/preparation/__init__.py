"""Private: what kind of series this is, and what is done to it before a fit."""
