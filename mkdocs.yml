site_name: harvestgrid
site_description: Fisheries management strategy evaluation, from one study file to a report
use_directory_urls: false  # So that site/index.html opens with no server.

theme:
  name: material
  font: false  # The default ones come from another host.
  icon: {logo: material/fish}
  features: [content.code.copy, navigation.footer, navigation.sections]
extra: {generator: false}
extra_css: [hooks/style.css]

hooks: [docs/hooks/building.py]
watch: [src]
exclude_docs: |
  *.py
  __pycache__/

markdown_extensions:
  - attr_list
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - Limitations: limitations.md
  - From openMSE or FLR: terms.md
  - How to:
      - Write a study: studies.md
      - Use your own stock: own-stock.md
      - Write your own rule: own-rule.md
      - Tune a rule: tuning.md
      - Set objectives, and read the report: report.md
      - Add analyses: analyses.md
      - Run on a cluster: cluster.md
      - Rerun and recover: reruns.md
      - Read results from R: r.md
      - Work in Python: python.md
  - With real data:
      - Data files: data-files.md
      - This year's advice: advice.md
      - Production models: assess.md
      - Catch curves: catch-curves.md
      - Standardising: standardise.md
      - Stock Synthesis: ss3.md
      - The workshop: workshop.md
  - Models and methods:
      - The model's equations: model.md
      - Seasons, sexes and areas: structure.md
      - Recreational fisheries: recreational.md
      - Offshore movement: offshore.md
      - Rules: rules.md
      - Rules on a fitted model: model-rules.md
      - Stock status: stock-status.md
      - Cycles: stability.md
  - Reference:
      - Study keys: reference-study.md
      - Scenario keys: reference-scenario.md
      - Rule keys: reference-rules.md
      - Analysis keys: reference-analyses.md
      - Measures: reference-measures.md
      - Variables: reference-variables.md
      - Indicators: reference-indicators.md
      - Commands: reference-commands.md
      - The results folder: results.md
  - The project:
      - Validation: validation.md
      - Speed and memory: performance.md
      - Architecture: architecture.md
