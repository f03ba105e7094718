"""Fitting models to trees, and judging the fits.

From the bottom up, each package importing only those before it:

- `likelihood` turns trees and rates into a log-likelihood.
- `families` say which rates a fit may choose from.
- `optimize` finds the maximum.
- `intervals` finds how far each quantity can move from it.
- `reporting` puts results into words and plain values.
- `fit`, `result` and `combine` are the public face of all that.
- `skyline` estimates population size with no family of rates.
- `bootstrap` tests fits by simulation, and `curves` gives what figures draw.

Inside this package all rates are per generation, so a fit cannot depend on the unit of time.
"""
