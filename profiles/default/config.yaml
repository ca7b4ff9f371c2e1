# Snakemake applies this to every plain `snakemake` command in the checkout.
# The run holds its own lock, which a crash cannot leave behind, and tracks its own results.
nolock: true
drop-metadata: true
keep-going: true
scheduler: greedy
