"""Whether 95% means 95%, measured on simulated data."""
