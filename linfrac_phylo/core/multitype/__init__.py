"""Rate classes: a birth-death process whose lineages switch among several sets of rates.

In continuous time this is the birth-death-shift process (Höhna et al. 2019, bioRxiv 555805), and
in generations a multitype linear-fractional process. One engine serves both, because continuous
time is stored as very short generations.

`model`, `rates`, `branch_sampling` and `steps` need only NumPy. The other modules import Numba,
which is slow to load, so code that every user runs imports them inside its functions.
"""
