# What plain `snakemake` runs. Override a key with, say, --config studies=my-study.yaml.
studies: [main]  # study files, or bundled studies by name
out: results
