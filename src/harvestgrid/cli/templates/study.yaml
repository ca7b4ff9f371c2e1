# A stock known by its life history. All its values are made up: put in your own.
#   harvestgrid plan study.yaml   checks the study
#   harvestgrid run study.yaml    writes results/life-history/report.html
# fitted.yaml is fitted to catches, a survey and ages, and catch-history.yaml starts from catches.
name: life-history
title: A made-up stock, known by its life history
seed: 1
replicates: 100  # Raise this later: only the new replicates are simulated.

scenario:
  years: {history: 20, projection: 25}  # Before the rule, and under it.
  stock:
    ages: {first: 1, last: 15}
    natural_mortality: {uniform: [0.2, 0.3]}  # Any number may be a distribution.
    growth: {linf: 80, k: 0.25, t0: -0.5, length_cv: 0.08}  # cm
    weight: {a: 1.0e-8, b: 3}  # Tonnes from cm, so catches are in tonnes.
    maturity: {kind: logistic, age50: 4, slope: 2}
    recruitment: {kind: beverton_holt, r0: 1000000, sigma: 0.4}
  fleets:
    line:
      selectivity: {kind: logistic, age50: 3, slope: 2}
      history: {f: {times: 1.5, of: f_spr40}}
  observation:
    cpue_sigma: 0.2
    sample_size: 300  # Fish measured a year.
  # What the manager believes. Without this, a rule knows each replicate's true values.
  assumed:
    stock: {natural_mortality: 0.25, recruitment: {steepness: 0.7}}

# Every combination of levels is simulated, on the same random numbers.
factors:
  steepness: {vary: stock.recruitment.steepness, values: [0.6, 0.8]}
  rule:
    levels:
      constant_f:
        rule: {kind: constant, value: f_spr40}
      cpue_ramp:  # F falls from Fspr40 to nearly nothing as CPUE goes from its target to its limit.
        rule: {kind: ramp, indicator: cpue, limit: spr10, target: spr40, min: 0.01, max: f_spr40}
      my_rule:
        rule:
          kind: custom
          file: my_rules.py
          function: follow_target
          indicators: [cpue_weight]
          parameters: {indicator: cpue_weight, target: 1.3}
          control: catch
          max_change: 0.2
          fallback: previous  # If a year has no data. Without this, NaN is an error.

performance:
  limit: 0.2  # A year below this share of unfished spawning biomass counts as a risk.
  measures:
    lowest_catch: {file: my_rules.py, units: weight}
