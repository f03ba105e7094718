"""Trees as users have them, with real branch lengths, labels and metadata.

`Phylogeny` is the public class, and `Nodes` has the arrays behind it. `discretizing` turns those
into the `CPPTree` that a fit takes, and `annotation` writes a model's results back onto them.
"""
