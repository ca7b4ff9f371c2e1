"""Starting, locking and stopping a run, with its Snakemake and Dask processes."""
