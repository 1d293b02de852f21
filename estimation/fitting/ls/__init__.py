"""Least squares for any model that offers a `Surface`: the search, the intervals and the verdict."""
