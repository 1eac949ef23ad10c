"""Private: tests, bands and the structure that a fit implies."""
