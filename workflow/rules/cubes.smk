# Gather a study's stored cells into its trajectory and performance cubes.
use rule simulate as cubes with:
    input:
        JOBS.fits,
        JOBS.tunes,
        JOBS.batches,
    wildcard_constraints:
        job="cubes",
