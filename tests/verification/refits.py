"""The level of the check of depths, when replicates' ages are sought only near the fitted ones.

    python -m tests.verification.refits [TREES]

Each simulated tree is fitted and given one replicate, which is refitted both locally, as a check
does, and afresh. A tree counts as rejected if its statistic is above the 95th percentile of all the
replicates'. That is the warp-speed bootstrap (Giacomini, Politis and White 2013, Econometric Theory
29:567).
"""

import sys

import numpy as np

import linfrac_phylo as lf
from linfrac_phylo.inference.bootstrap import replicates
from linfrac_phylo.inference.bootstrap.statistics import statistics_of
from linfrac_phylo.inference.result import profile_of
from tests.verification.scenarios import percent, print_header, print_row

# The birth rates of the true epochs, their shifts, the sampling and the number of shifts fitted.
SETTINGS = {
    "two strong shifts": ([0.12, 0.5, 0.15], [5, 10], lf.Bernoulli(0.5), 2),
    "two weak shifts": ([0.2, 0.3, 0.2], [5, 10], lf.Bernoulli(0.5), 2),
    "one shift, and one too many": ([0.15, 0.3], [7], lf.Complete(), 2),
    "two strong shifts, uniform": ([0.3, 0.9, 0.3], [10, 16], lf.Uniform(150), 2),
}


def statistics(setting, seed):
    """Return the statistic of a tree, and of its replicate refitted locally and afresh."""
    births, shifts, sampling, n_shifts = SETTINGS[setting]
    deaths = [0.06] * len(births)
    model = lf.Epochs.from_birth_death(births, deaths, shifts, generation_time="continuous")
    options = {"n_tips": 150, "origin": "crown", "generation_time": "continuous"}
    tree = lf.simulate(model, 25, sampling=sampling, rng=[seed, 1], **options)
    profile = profile_of(lf.fit(tree, sampling=sampling, rates=lf.Shifts(n_shifts)))
    refits = [replicates.refit_of(profile, choose_afresh=afresh) for afresh in (False, True)]
    solutions = replicates.refitted_replicate(replicates.replicate_of(profile), refits, seed)
    return [statistics_of(solution).depths for solution in (profile.solution, *solutions)]


def main(n_trees=300):
    print_header("truth", "rejected, refitting locally", "rejected, refitting afresh")
    for setting in SETTINGS:
        observed, *simulated = np.transpose([statistics(setting, s) for s in range(int(n_trees))])
        print_row(setting, *(percent(observed > np.quantile(each, 0.95)) for each in simulated))


if __name__ == "__main__":
    main(*sys.argv[1:])
