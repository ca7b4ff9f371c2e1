"""Planning, batches, Dask and Snakemake."""
