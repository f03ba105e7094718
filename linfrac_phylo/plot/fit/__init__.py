"""Figures of a fit: `lineages`, `rates`, `depths`, `surface`, and `report`, which has them all."""
