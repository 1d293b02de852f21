"""The methods section of each kind of report, written from the settings in force."""
