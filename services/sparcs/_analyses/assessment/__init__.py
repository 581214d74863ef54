"""The assessment: the distribution of system reliability, by Monte Carlo."""
