rule analyse:
    """Run the analyses that a study asks for, and its scorecard."""
    input:
        JOBS.cubes,
    output:
        touch(JOBS.folder / "{study}/{job}.done"),
    log:
        JOBS.logs / "{study}/{job}.log",
    wildcard_constraints:
        job="analyses",
    threads: JOBS.threads
    resources:
        mem_mb=JOBS.request("mem_mb"),
        runtime=JOBS.request("runtime"),
    conda:
        ENVIRONMENT
    params:
        command=JOBS.command,
    shell:
        "{params.command:q} {wildcards.study:q} {wildcards.job} {threads} >{log:q} 2>&1"
