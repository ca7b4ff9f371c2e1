# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
name: recreational-rules
title: Two rules that manage a recreational fishery by a catch curve
description: >-
  The dhufish and tarwhine of Fisher (2012, chapter 2), fished at twice their natural mortality and
  then managed for 30 years, with an assessment every third year. The thesis prints no decision
  rule, so both rules and their settings are our own, and neither is tuned. One scales effort by the
  target F over the estimate. The other steps through increasingly strict closed seasons and bag
  limits. They are compared with no change, and with a manager who sets the hooking rate to the
  target, which the bag limit then lowers. The target F is two thirds of natural mortality: 0.0675
  for dhufish and 0.255 for tarwhine.
extends: recreational-controls
replicates: 200
record:
  - standard
  - landed_fish
  - trips
  - closed_months_in_force
  - estimated_f
  - sampling_cost
report: {sections: [comparison]}

scenario:
  years: {history: 30, projection: 30, first: 1}
  fishery.implementation_sigma: 0.1
  observation: {sample_size: 500, pooled_years: 2, sampled: when_assessed, cost_per_fish: 33.52}

factors:
  change: null
  rule:
    levels:
      no_change:
        rule: {kind: fixed, interval: 3}
      effort_ratio:
        rule: {kind: f_ratio, interval: 3, gain: 0.5, max_change: 0.3, min: 0.1, max: 1}
      ladder:
        rule:
          kind: f_ladder
          interval: 3
          control: closed_months
          rungs:
            - {closed_months: 3}
            - {closed_months: 4, bag_limit: 3}
            - {closed_months: 5, bag_limit: 2}
            - {closed_months: 6, bag_limit: 1}
            - {closed_months: 7}
            - {closed_months: 8}
            - {closed_months: 9}
      true_target:
        rule: {kind: perfect_information, interval: 3, f: 0.0675}

exclude: []

overrides:
  - where: {species: tarwhine, rule: ladder}
    set: {rule.rungs.1.bag_limit: 12, rule.rungs.2.bag_limit: 8, rule.rungs.3.bag_limit: 4}
  - where: {species: tarwhine, rule: true_target}
    set: {rule.f: 0.255}

analyses:
  paths:
    kind: worms
    title: Fishing mortality under each rule, with sigma 0.6
    where: {sigma: 0.6, rule: [effort_ratio, ladder]}
    of: f
    first_year: 28
    replicates: 4
  last_decade:
    kind: statistics
    title: The last ten years
    by: rule
    where: {sigma: 0.6}
    measures:
      f: {of: f, years: [51, 60], label: "Mean F, per year"}
      ssb: {of: ssb_ratio, years: [51, 60], label: Mean SSB / SSB0}
      catch: {of: catch, years: [51, 60], relative_to: msy, label: Mean catch / MSY}
      trips: {of: trips, years: [51, 60], relative_to: 30, label: Mean trips / year 30}
