"""One record of a fish's biology, its draws, and the priors that follow from it."""
