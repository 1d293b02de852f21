"""From draws to series, tables and warnings, for any method."""
