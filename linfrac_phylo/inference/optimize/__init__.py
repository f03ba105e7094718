"""Finding the maximum of the likelihood, with no starting values from the user."""
