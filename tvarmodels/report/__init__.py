"""Private: tables, plots and the result objects that users print."""
