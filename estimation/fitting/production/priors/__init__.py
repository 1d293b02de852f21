"""A problem's priors."""
