"""Least squares, MCMC and Laplace's method."""
