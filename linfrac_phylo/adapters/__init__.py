"""Other libraries' trees. Any kind of tree goes in, and the same kind comes out.

Nodes are built and walked directly. Libraries change labels or lengths on the way through
their own Newick text, and their copying methods recurse, which fails on deep trees.
"""
