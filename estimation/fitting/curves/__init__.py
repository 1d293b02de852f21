"""Regressions: mortality, recruitment and growth, by least squares or MCMC."""
