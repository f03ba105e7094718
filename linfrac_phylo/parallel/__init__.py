"""An ordered map over local or Dask workers. It knows nothing of trees."""
