"""``python -m linfrac_phylo`` is the ``linfrac`` command."""

from linfrac_phylo.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
