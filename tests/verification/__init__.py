"""Statistical checks that take minutes. Run each with `python -m`."""
