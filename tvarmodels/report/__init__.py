"""Private: the objects that methods return, and their tables and plots."""
