"""Private: the objects that the methods of a system return."""
