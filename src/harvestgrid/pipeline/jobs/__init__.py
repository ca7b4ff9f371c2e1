"""The work of each Snakemake job: simulating, tuning, assembling cubes and analysing."""
