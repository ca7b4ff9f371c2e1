# This machine. A batch takes all the cores as Dask workers, unless many studies fill them.
executor: local
