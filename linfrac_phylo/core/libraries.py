"""The libraries whose trees we take, known here so that any error can name their converters."""

# A library called x has the converter from_x, and its adapter in adapters/x_trees.py.
PACKAGES = {
    "biopython": ("Bio",),
    "dendropy": ("dendropy",),
    "ete": ("ete3", "ete4"),
    "tskit": ("tskit",),
}
# Their classes that hold many trees, and how a user loops over one.
COLLECTIONS = {"Phyloxml": "trees", "TreeList": "trees", "TreeSequence": "sequence.trees()"}


def packages_of(item: object) -> set[str]:
    """Name the packages that an object's class, or any of its bases, comes from."""
    return {kind.__module__.partition(".")[0] for kind in type(item).__mro__}


def library_of(item: object) -> str | None:
    """Name the library that an object comes from, without importing it."""
    found = packages_of(item)
    return next((name for name, packages in PACKAGES.items() if found.intersection(packages)), None)
