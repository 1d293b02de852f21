"""Estimation and its uncertainty."""
