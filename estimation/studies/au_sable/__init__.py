"""Clark (1984): how fishing regulations change the year-to-year variation of a brown trout fishery."""
