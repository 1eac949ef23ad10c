"""Private: the functions that make many fits each."""
