# The settings for plain `snakemake`. Override a key with, for example, --config studies=my.yaml.
studies: [main]  # study files, or bundled studies by name
out: results
