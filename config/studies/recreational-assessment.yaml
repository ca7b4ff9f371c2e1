# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
name: recreational-assessment
title: Catch-curve assessments of dhufish and tarwhine
description: >-
  The twelve scenarios of the workshop of 2010 in Fisher (2012, Tables 3.1-3.3), and the worked
  example of its Appendix B. Each stock is assessed in 2000, after 41 years of random recruitment.
  The thesis gives no boat limit for these, so there is none. Its catch curve runs to the oldest age
  sampled, plus group included, and so does this study's. We add Chapman-Robson's for comparison.
extends: recreational-controls
replicates: 200
record: [standard, estimated_z, estimated_z_error, estimated_f, chance_above_limit, sampling_cost]
report: {sections: []}
published: ../published/recreational-assessment.csv

scenario:
  years: {history: 41, projection: 1, first: 1960}
  observation: {sample_size: 1000, sampled: when_assessed, cost_per_fish: 33.52}
  assessment: {use_plus_group: true}
  rule: {kind: fixed, interval: 40}

factors:
  change: null
  case:
    levels:
      low: {}
      moderate: {}
      high: {}
      example:
        years.projection: 40
        observation.pooled_years: 2
        rule.set: {bag_limit: 1, boat_limit: 2, closed_months: 6}
  curve:
    levels:
      regression: {}
      chapman_robson: {assessment.method: chapman-robson}

exclude:
  - {case: example, curve: chapman_robson}
  - {case: example, species: tarwhine}
  - {case: example, sigma: 0.6}

overrides:
  - {where: {species: dhufish}, set: {fishery.controls: {bag_limit: 4, minimum_length: 500}}}
  - {where: {species: tarwhine}, set: {fishery.controls: {bag_limit: 8, minimum_length: 230}}}
  - {where: {species: dhufish, case: low}, set: {fishery.f: 0.05}}
  - {where: {species: dhufish, case: moderate}, set: {fishery.f: 0.1}}
  - {where: {species: dhufish, case: [high, example]}, set: {fishery.f: 0.15}}
  - {where: {species: tarwhine, case: low}, set: {fishery.f: 0.2}}
  - {where: {species: tarwhine, case: moderate}, set: {fishery.f: 0.4}}
  - {where: {species: tarwhine, case: high}, set: {fishery.f: 0.6}}

analyses:
  workshop:
    kind: statistics
    title: The workshop's scenarios by fishing pressure, assessed by regression
    where: {case: [low, moderate, high], curve: regression}
    measures: &assessed
      true_f: {of: f, years: [2000, 2000], label: "True F, per year"}
      estimate: {of: estimated_f, years: [2000, 2000], label: "Estimated F, per year"}
      alarm: {of: chance_above_limit, years: [2000, 2000], label: Assessed chance that F exceeds M}
  by_mean_age:
    kind: statistics
    title: The same samples, assessed by Chapman-Robson
    where: {curve: chapman_robson}
    measures: *assessed
  example:
    kind: statistics
    title: Dhufish before, and 40 years after, a bag limit of one and six closed months
    where: {case: example}
    boxes: false
    measures:
      z_before: {of: estimated_z, years: [2000, 2000]}
      error_before: {of: estimated_z_error, years: [2000, 2000]}
      f_before: {of: estimated_f, years: [2000, 2000]}
      z_after: {of: estimated_z, years: [2040, 2040]}
      error_after: {of: estimated_z_error, years: [2040, 2040]}
      f_after: {of: estimated_f, years: [2040, 2040]}
      true_f_after: {of: f, years: [2040, 2040]}
      cost: {of: sampling_cost, years: [1999, 2000]}
  printed:
    kind: risk_matrix
    title: The example's own estimates and hazards
    natural_mortality: 0.10119  # Hoenig's, for 41 years.
    estimates:
      before: {z: 0.251, se: 0.011}
      after: {z: 0.157, se: 0.007}
    hazards:
      fishing mortality: {likelihood: 5, consequence: 4}
      yield per recruit: {likelihood: 4, consequence: 3}
      spawners per recruit: {likelihood: 4, consequence: 5}
      eggs per recruit: {likelihood: 5, consequence: 5}
    other_hazards:
      spawning behaviour: {likelihood: 4, consequence: 4}
      larval dispersal: {likelihood: 2, consequence: 4}
      movement of adults: {likelihood: 6, consequence: 4}
      environment and habitat: {likelihood: 2, consequence: 4}
      targeting: {likelihood: 6, consequence: 4}
      model error: {likelihood: 4, consequence: 4}
