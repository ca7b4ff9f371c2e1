# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
name: stochastic-msy
title: Stochastic reference points of a synthetic stock
description: >-
  Fmsy, its range and Fp05, with and without the ICES advice rule's trigger, over bootstrapped
  stock-recruit curves, resampled biology and advice error. The data are synthetic, and describe no
  real stock.
seed: 1
replicates: 200
record: [standard]

scenario:
  years: {first: 2015, history: 10, projection: 100}
  stock:
    ages: {first: 2, last: 9}
    natural_mortality: 0.2
    weight: {file: ../data/synthetic-at-age.csv, column: stock_weight}
    catch_weight: {file: ../data/synthetic-at-age.csv, column: catch_weight}
    maturity: {file: ../data/synthetic-at-age.csv, column: maturity}
    table_years:
      resample: {biology: [2015, 2024], selectivity: [2015, 2024]}
    recruitment:
      kind: bootstrapped
      ssb: {file: ../data/synthetic-summary.csv, column: ssb}
      recruits: {file: ../data/synthetic-summary.csv, column: recruits}
      recruits_by: recruitment_year
      max_sds: 3
  fleets:
    all:
      selectivity: {file: ../data/synthetic-at-age.csv, column: f}
      f_ages: [4, 7]
      history: {f: 0.25}
      implementation_sigma: 0.25
      implementation_autocorrelation: 0.4
  rule: {kind: ices_msy, control: f, estimator: {kind: shortcut}}

factors:
  trigger: {vary: rule.trigger, values: [0, 200000]}
  target_f: {vary: rule.f, values: [0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.5, 0.6, 0.7, 0.8]}

analyses:
  msy:
    kind: stochastic_reference_points
    title: Stochastic reference points
    f: target_f
    blim: 140000
