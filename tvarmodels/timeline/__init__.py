"""Private: labels, calendars, seasons and the parsing of dates."""
