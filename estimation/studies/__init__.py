"""Reproducible studies. Each returns a result that carries its own text."""
