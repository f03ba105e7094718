"""Profile-likelihood intervals, and the corrections that widen them."""
