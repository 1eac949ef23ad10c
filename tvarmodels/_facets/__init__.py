"""Private: the methods of TVARResults, grouped by what they answer."""
