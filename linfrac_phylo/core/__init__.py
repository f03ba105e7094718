"""Trees, models, likelihoods and simulation.

A tree (`tree`) is a sequence of node depths in whole generations; continuous time is the same with
very short generations. Under a model (`model`, `epochs`, and `history` inside both) the depths are
independent draws from one law (`law`, `piecewise`), which makes the tree a coalescent point
process. A sampling scheme (`sampling`) turns that law and the counts of the depths (`tally`) into a
likelihood (`likelihood`), or into a random tree (`simulation`).

Formulas use these letters throughout:

====  ==========================================================================
p, r  the offspring law: no child with chance 1 - r, else a geometric(p) number
m, a  the mean number of children r / p, and (1 - p) / p
H     the depth of a node: generations back to the ancestor of neighbouring tips
W, F  the scale function W(n) = 1 / P(H > n), and F(n) = P(H <= n) = 1 - 1 / W(n)
T     the tree's height: the generation of its founder (stem) or its root (crown)
y     the probability that an individual is sampled
k, N  the sizes of a uniform sample and of its population
====  ==========================================================================
"""
