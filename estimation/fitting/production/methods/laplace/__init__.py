"""The posterior mode, with the states integrated out by Laplace's approximation."""
