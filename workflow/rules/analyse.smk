# Run the analyses that a study asks for, and its scorecard.
use rule simulate as analyse with:
    input:
        JOBS.cubes,
    wildcard_constraints:
        job="analyses",
