"""Private: where the table, its header, its dates and the series are."""
