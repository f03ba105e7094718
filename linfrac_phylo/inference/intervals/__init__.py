"""Profile-likelihood intervals, and the corrections that widen them.

profile      `Profile`, which answers every question about a fit's estimates and intervals
ages         the interval of the age of a shift or bottleneck
rates        the interval of a rate, or of any other smooth function of the parameters
basins       the local maxima that such an interval must span
endpoints    the root finder that locates an interval's end on one profile
thresholds   how far the log-likelihood may drop within an interval, in theory
calibration  the corrections to those thresholds that simulation called for
periods      the ages and epochs at which a rate can be asked for
confidence   one fit's intervals at all levels, as a distribution
sample       estimates and intervals over the fits of a posterior sample
"""
