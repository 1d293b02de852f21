"""MCMC for any model that offers a `Target`: priors, the sampler and its diagnostics."""
