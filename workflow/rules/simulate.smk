rule simulate:
    """Simulate one batch of cells on Dask, into the store."""
    input:
        JOBS.fits,
        JOBS.tunes,
    output:
        touch(JOBS.folder / "{study}/{job}.done"),
    log:
        JOBS.logs / "{study}/{job}.log",
    wildcard_constraints:
        job=r"batch-\d+",
    threads: JOBS.threads
    resources:
        mem_mb=JOBS.request("mem_mb"),
        runtime=JOBS.request("runtime"),
        **JOBS.site,
    conda:
        ENVIRONMENT
    params:
        command=JOBS.command,
    shell:
        "{params.command:q} {wildcards.study:q} {wildcards.job} {threads} >{log:q} 2>&1"


# Fit one operating model to the historical data, for all the cells that share its history.
use rule simulate as condition with:
    input:
        [],
    wildcard_constraints:
        job=r"condition-\d+",


# Run an upstream step that fits something which cells need, such as a rule's classification tree.
use rule simulate as fit with:
    input:
        [],
    wildcard_constraints:
        job=r"fit-\d+",


# Tune one rule's parameter, and confirm it on fresh replicates; or only confirm a stored one.
use rule simulate as tune with:
    input:
        JOBS.fits,
    wildcard_constraints:
        job=r"(tune|confirm)-\d+",
