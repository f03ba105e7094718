"""How far coarse generations and rounded dates bias the rates of a tree in continuous time.

Each row pools many trees, so that the change from the continuous fit is bias and not noise. The
founder's age is a tenth of a generation past a whole one, so it is rounded up nearly a whole one.

    python -m tests.verification.binning
"""

import numpy as np

import linfrac_phylo as lf

AGE, FINE, N_TREES = 31, 1e-6, 500
RATES = [(0.2, 0.1), (0.5, 0.45), (0.3, 0.1)]
HEIGHTS = [3.1, 5.1, 10.1, 20.1, 50.1]


def coarse(tree, step):
    depths, height = (np.ceil(x * FINE / step) for x in (tree.depths, tree.height))
    return lf.CPPTree(depths, int(height), origin=tree.origin, generation_time=step)


def rounded_dates(step, rng):
    """Return whether the birth rate's interval covers: with g as the step, and continuous."""
    model = lf.LinearFractional.from_birth_death(*RATES[2], generation_time=FINE)
    tree = lf.simulate(model, round(AGE / FINE), origin="crown", generation_time=FINE, rng=rng)
    depths = np.rint(tree.depths * FINE / step).astype(int)
    # Splits that were rounded to the present are read as being in the youngest generation.
    text = lf.to_newick(lf.CPPTree(np.maximum(depths * 1000, 1), generation_time=step / 1000))
    fits = (lf.fit(lf.from_newick(text, generation_time=g)) for g in (step, "continuous"))
    ends = [fit.interval("birth_rate") for fit in fits]
    return [low <= RATES[2][0] <= high for low, high in ends]


def main():
    print("bias of the death rate, in standard errors of one tree (and as a share of the rate)")
    print("birth death origin  tips", *(f"{height:>12}" for height in HEIGHTS))
    rng = np.random.default_rng(1)
    for birth, death in RATES:
        model = lf.LinearFractional.from_birth_death(birth, death, generation_time=FINE)
        for origin in ("crown", "stem"):
            options = {"origin": origin, "generation_time": FINE, "rng": rng}
            trees = [lf.simulate(model, round(AGE / FINE), **options) for _ in range(N_TREES)]
            exact = lf.fit(trees, pool=True)
            low, high = exact.interval("death_rate")
            error = (high - low) / 3.92 * N_TREES**0.5
            fits = [lf.fit([coarse(t, AGE / h) for t in trees], pool=True) for h in HEIGHTS]
            biases = [fit.estimate("death_rate") - exact.estimate("death_rate") for fit in fits]
            tips = np.mean([tree.n_tips for tree in trees])
            cells = (f"{bias / error:+.2f} ({bias / death:+4.0%})" for bias in biases)
            print(f"{birth:5} {death:5} {origin:6} {tips:5.0f}", *cells, flush=True)
    binned, continuous = np.mean([rounded_dates(1.0, rng) for _ in range(400)], axis=0)
    print(f"rounded dates: covered in {binned:.0%} with g = 1, and {continuous:.0%} if continuous")


if __name__ == "__main__":
    main()
