rule report:
    """Turn a study's cubes into tables, figures and report.html."""
    input:
        JOBS.cubes,
        JOBS.analyses,
    output:
        touch(JOBS.folder / "{study}/{job}.done"),
    log:
        JOBS.logs / "{study}/{job}.log",
    wildcard_constraints:
        job="report",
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


rule index:
    """Write index.html, which leads to every report."""
    localrule: True
    input:
        JOBS.reports,
    output:
        touch(JOBS.folder / "index.done"),
    log:
        JOBS.logs / "index.log",
    conda:
        ENVIRONMENT
    params:
        command=JOBS.command,
    shell:
        "{params.command:q} . index 1 >{log:q} 2>&1"
