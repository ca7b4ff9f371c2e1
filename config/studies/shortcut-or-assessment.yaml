# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
name: shortcut-or-assessment
title: One rule, judged by a shortcut and by full feedback
description: >-
  The ICES MSY rule on a catch-at-age assessment that is refitted every year, and on a shortcut with
  about the error that this assessment has when its assumptions hold. Three further operating models
  each break one assumption. The stock and its data are synthetic, and describe no real fishery.
seed: 1
replicates: 200
record: [standard, estimated_ssb, estimated_f]

decision:
  note: ICES's criterion of 5%, with 20% of unfished SSB standing for Blim.
  objectives:
    Safety: {measure: risk3, at_most: 0.05}
  reference: {truth: as assumed}
  robustness:
    Unreported catch: {truth: unreported catch}
    Survey creep: {truth: survey creep}
    Higher M: {truth: higher M}

scenario:
  years: {first: 2001, history: 25, projection: 20}
  stock:
    ages: {first: 1, last: 10, plus_group: true}
    natural_mortality: 0.2
    weight: [0.2, 0.6, 1.2, 1.9, 2.6, 3.3, 3.9, 4.4, 4.8, 5.2]
    maturity: {kind: logistic, age50: 3.5, slope: 2}
    recruitment: {kind: beverton_holt, r0: 10000, steepness: 0.75, sigma: 0.4}
  fleets:
    trawl:
      selectivity: {kind: logistic, age50: 3, slope: 2}
      history: {f: 0.2}
  observation:
    scale: absolute
    indices:
      index: {of: exploitable_numbers, selectivity: {kind: logistic, age50: 2, slope: 2}, sigma: 0.2}
    compositions:
      catch_ages: {of: ages, fleet: trawl, sample_size: 100}
      survey_ages: {of: ages, index: index, sample_size: 100}
  rule:
    kind: ices_msy
    control: catch
    lag: 2
    f: 0.2  # Fspr40. Fmsy is 0.23.
    trigger: 34000  # The SSB at MSY, which is 30% of unfished.

factors:
  truth:
    levels:
      as assumed: {}
      unreported catch:  # A quarter more is caught than allowed, and only the limit is reported.
        fleets.trawl.implementation_bias: 1.25
        fleets.trawl.reported_share: 0.8
      survey creep:
        observation.indices.index.creep: 0.03
      higher M:
        stock.changes: [{of: natural_mortality, times: 1.25, first_year: 2026}]
  assessment:
    levels:
      shortcut:  # Its error is matched to that of the assessment under 'as assumed'.
        rule.estimator: {kind: shortcut, sigma: 0.12, autocorrelation: 0.85}
      full feedback:
        rule.estimator: {kind: catch_at_age}

analyses:
  paths:
    kind: through_time
    title: The stock and its fishing, under each operating model
    by: truth
    variables: {ssb: Spawning biomass (t), f: Realised F}
