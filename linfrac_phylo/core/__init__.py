"""The model: trees of whole-number depths, their laws, likelihoods and simulation."""
