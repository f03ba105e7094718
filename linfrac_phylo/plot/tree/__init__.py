"""Figures of a tree: `tree`, `sample` and `comb`, and the parts that they are built from."""
