"""Submitting jobs to Slurm, PBS and SGE."""
