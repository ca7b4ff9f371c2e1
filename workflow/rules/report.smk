# Turn a study's results into tables, figures and report.html.
use rule simulate as report with:
    input:
        JOBS.cubes,
        JOBS.analyses,
    wildcard_constraints:
        job="report",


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
