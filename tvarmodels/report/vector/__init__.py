"""Private: the results of a system, as users see them."""
