"""An ordered map over local or Dask workers. It knows nothing of trees.

Start at `map.ordered_map`. It packs items into batches (`batches`), and sends them to the pool that
`pools` chooses: this machine's `processes`, a Dask `cluster`, or another backend of joblib.
`attempts` is the same map, with errors given as results.
"""
