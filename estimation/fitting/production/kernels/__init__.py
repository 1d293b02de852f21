"""The compiled loops of a fit. `compiler` has the rules that they must keep."""
