# A stock whose operating model is fitted to its catches, a survey and ages. The three files are
# SYNTHETIC, and the biology is made up: put in your own.
#   harvestgrid condition fitted.yaml --cell steepness=0.6 --out fit
#   harvestgrid run fitted.yaml
name: fitted
title: A synthetic stock, fitted to its catches, a survey and ages
seed: 1
replicates: 100

scenario:
  years: {first: 1991, history: 35, projection: 20}  # The history is the years with a catch.
  stock:
    ages: {first: 1, last: 12}
    natural_mortality: 0.25
    growth: {linf: 80, k: 0.25, t0: -0.5}  # cm
    weight: {a: 1.0e-8, b: 3}  # Tonnes from cm, since the catches are in tonnes.
    maturity: {kind: logistic, age50: 4, slope: 2}
    recruitment:
      kind: beverton_holt
      r0: {estimate: 2.0e+7}
      sigma: 0.4
      deviations: estimate
  fleets:
    trawl:
      selectivity: {kind: logistic, age50: {estimate: 4}, slope: {estimate: 1}}
      history: {catch: {file: synthetic-catch.csv, column: catch}}
  observation:
    indices:
      index: {of: biomass, observed: {file: synthetic-survey.csv, column: index}, sigma: 0.15}
    compositions:
      trawl_ages: {of: ages, fleet: trawl, observed: {file: synthetic-ages.csv}, sample_size: 150}

factors:
  steepness: {vary: stock.recruitment.steepness, values: [0.6, 0.8]}  # Each is fitted once.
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

# Choose the target that leaves spawning biomass at 45% of unfished, on average, at the end.
tuning:
  - where: {rule: my_rule}
    parameter: rule.parameters.target
    between: [0.6, 2]
    measure: final_ssb_ratio
    target: 0.45
