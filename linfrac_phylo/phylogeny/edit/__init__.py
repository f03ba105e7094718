"""Changes that make one tree from another: pruning, scaling and repairs."""
