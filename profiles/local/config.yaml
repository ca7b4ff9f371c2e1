# This machine. Each batch takes all the cores, as Dask workers.
executor: local
