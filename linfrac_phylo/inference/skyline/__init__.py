"""The skyline: population size through time, with no family of rates and no sampling fraction.

The estimate is a Bayesian model average under Kingman's coalescent. A tree passes through the
modules in this order:

events      lists the ages of its tips and splits, and `sampling` summarizes those of the tips
cells       reduces them to counts of splits and of exposure in short intervals of age
prior       lists the candidate histories, each a weighted sum of basis functions
laplace     approximates the posterior and the marginal likelihood of each history
search      finds the histories that hold most of the posterior probability
draws       draws log size and growth rate from their mixture
posterior   pools the draws of all trees, and takes their quantiles
result      is what the user gets back from `demography.skyline`, with its `notes`
"""
