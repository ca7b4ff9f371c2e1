rule simulate:
    """Simulate one batch of cells on Dask, into the store."""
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
