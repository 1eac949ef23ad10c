"""Private: terms, their design, and the linear algebra of least squares."""
