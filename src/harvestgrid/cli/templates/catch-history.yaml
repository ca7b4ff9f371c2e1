# A stock known by its catches and an index of abundance. catch-cpue.csv is SYNTHETIC, and the
# biology is made up: put in your own.
#   harvestgrid run catch-history.yaml
#   harvestgrid advise catch-history.yaml --rule my_rule --data catch-cpue.csv --column index=cpue
name: catch-history
title: A synthetic stock, known by its catches and CPUE
seed: 1
replicates: 100

scenario:
  years: {first: 1991, history: 35, projection: 20}  # The history is the file's years.
  stock:
    ages: {first: 1, last: 15}
    natural_mortality: {uniform: [0.2, 0.3]}
    growth: {linf: 80, k: 0.25, t0: -0.5}  # cm
    weight: {a: 1.0e-8, b: 3}  # Tonnes from cm, since the file's catches are in tonnes.
    maturity: {kind: logistic, age50: 4, slope: 2}
    recruitment:
      kind: beverton_holt
      sigma: 0.3
      # In each replicate, R0 is such that the catches leave this share of unfished spawning biomass.
      r0: {depletion: {uniform: [0.25, 0.5]}}
  fleets:
    line:
      selectivity: {kind: logistic, age50: 3, slope: 2}
      history: {catch: {file: catch-cpue.csv, column: catch}}
  observation:
    indices:
      # The file's values stand in the history, and later years are simulated on their scale.
      index: {observed: {file: catch-cpue.csv, column: cpue}, sigma: 0.15, scale_years: 5}

factors:
  steepness: {vary: stock.recruitment.steepness, values: [0.6, 0.8]}
  rule:
    levels:
      recent_catch:
        rule: {kind: constant, control: catch, value: recent}
      index_slope:  # The limit follows the trend of the index.
        rule: {kind: slope, control: catch, gains: {index: 1}, max_change: 0.15}
      my_rule:
        rule:
          kind: custom
          file: my_rules.py
          function: follow_target
          indicators: [index]
          control: catch
          max_change: 0.15
          fallback: previous

performance:
  measures:
    lowest_catch: {file: my_rules.py, units: weight}

# Choose the target that leaves spawning biomass at 45% of unfished, on average, at the end.
tuning:
  - where: {rule: my_rule}
    parameter: rule.parameters.target
    between: [0.6, 2]
    measure: final_ssb_ratio
    target: 0.45
