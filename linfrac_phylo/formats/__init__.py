"""Reading and writing tree files. `read` and `write` have the public functions.

A file is unzipped and decoded to chunks of UTF-8 (`stream`), and its format is told from the first
of them (`registry`). The format then finds its trees, and yields a function that parses each, so a
tree that is skipped costs almost nothing. `tree_file` numbers the trees and drops the burn-in.

Formats that hold Newick text share the package `newick`, and tables share `tables`. Every other
format is one module, which follows the interface in `format`.
"""
