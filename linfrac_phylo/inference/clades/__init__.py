"""Rates that differ among clades: the family `Clades`, from its parameters to its report.

The other families are fitted to a histogram of depths, and their estimates are functions of their
parameters. Here the likelihood needs the whole tree, and the rates that a user wants are means over
the tree's own lineages. So this family extends each stage of a fit, and lies above them all:

    family      `Clades`, the checks of its options, and its registration
    space       the parameters: those of a family through time, the spread and the switch rate
    surface     the log-likelihood of many models, at some number of steps
    search      its maximum, with no starting values
    solution    the whole fit: first without clades, then with them, then with fewer events
    chain       draws of the parameters, which hold the doubt in them
    means       mean rates of tips, clades and lineages, with intervals from those draws
    profile     all estimates and intervals, by name
    tables      `tip_rates` and `clade_rates`
    report      the report and its notes

Only `family` is imported with the package, since the others load Numba.
"""
