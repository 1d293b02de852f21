"""Showing, saving and loading results. Nothing here computes a statistic."""
