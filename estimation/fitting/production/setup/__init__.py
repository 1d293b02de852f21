"""From data and options to a `Problem`."""
