"""Fitting the surplus production models."""
