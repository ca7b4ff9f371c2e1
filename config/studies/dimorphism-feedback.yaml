# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
name: dimorphism-feedback
title: A rule on mean length when the sexes grow differently
description: >-
  The seven scenarios of Basson & Dowling (2008, section 12.2.4), after five years at 1.6 Fmsy. In
  scenario 1, fishing continues at that rate. Growth is Young & Drake's in 1-3 and parallel in 4-7,
  where 6 and 7 wrongly assume Young & Drake's Fmsy. F starts to fall at 0.88 of the unfished mean
  length in the even scenarios, and at 0.93 in the odd ones. Since a closure gives no data, the
  rule's floor of 1% of Fmsy is our choice.
extends: dimorphism
record: [standard, mean_length_ratio]
performance: {limit: 0.4}
report: {sections: []}
exclude: []
overrides: []

scenario:
  years: {history: 5, projection: 25}
  fleets.longline.history: {f: {times: 1.6, of: f_msy}}
  observation.sampled_fraction: 1

factors:
  growth: null
  f_times: null
  sigma: null
  sampling: null
  scenario:
    levels:
      1: {rule: {kind: constant, value: {times: 1.6, of: f_msy}}}
      2:
        rule: &ramp {kind: ramp, indicator: mean_length, limit: 0.81, target: 0.88, value: f_msy, min: {times: 0.01, of: f_msy}}
      3: {rule: &early {<<: *ramp, target: 0.93}}
      4: &parallel
        rule: *ramp
        stock.growth: {linf: 350, k: 0.2, t0: -1.5, length_sd: &sd {kind: root_age, age_scale: 1}}
        stock.males.growth: {linf: 200, k: 0.2, t0: -1, length_sd: *sd}
      5: {<<: *parallel, rule: *early}
      6: &mistaken
        <<: *parallel
        assumed.stock.growth: {linf: 296.51, k: 0.0815, t0: -3.0148}
        assumed.stock.males.growth: {linf: 236.9, k: 0.1096, t0: -3.0118}
      7: {<<: *mistaken, rule: *early}

analyses:
  outcome:
    kind: statistics
    title: Outcomes (Figure 146)
    by: scenario
    measures:
      length: {of: mean_length_ratio, years: [30, 30], label: Final mean length / unfished}
      final: final_ssb_ratio
      catch: mean_catch_to_msy
      below_40: risk1
  course:
    kind: through_time
    title: Through time (Figure 145)
    by: scenario
    variables:
      mean_length_ratio: Mean length / unfished
      ssb_ratio: Spawning biomass / unfished
      f: Fishing mortality

findings:
  - claim: With the wrong Fmsy the stock ends nearly as depleted as with no rule, and the earlier threshold helps a little.
    source: &source Basson & Dowling (2008), section 12.3.4
    checks:
      - abs(outcome.values.mean(measure=final, maturity_in=quarters, scenario=6) - outcome.values.mean(measure=final, maturity_in=quarters, scenario=1)) < 0.05
      - outcome.values.mean(measure=final, maturity_in=quarters, scenario=6) < outcome.values.mean(measure=final, maturity_in=quarters, scenario=7) < outcome.values.mean(measure=final, maturity_in=quarters, scenario=4)
    note: This uses maturity counted in quarters.
  - claim: Catch differs less among the scenarios than spawning biomass does.
    source: *source
    checks:
      - >-
        max(outcome.values.mean(measure=catch, maturity_in=years)) / min(outcome.values.mean(measure=catch, maturity_in=years))
        < max(outcome.values.mean(measure=final, maturity_in=years)) / min(outcome.values.mean(measure=final, maturity_in=years))
      - >-
        max(outcome.values.mean(measure=catch, maturity_in=quarters)) / min(outcome.values.mean(measure=catch, maturity_in=quarters))
        < max(outcome.values.mean(measure=final, maturity_in=quarters)) / min(outcome.values.mean(measure=final, maturity_in=quarters))
