# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
name: spatial-sensitivity
title: Four bands from the coast, with creep, too high a maximum, or low steepness
description: >-
  Section 13.5 and Table 25 of Basson & Dowling (2008), at 90% residency with gradual moves. The
  ramps' maximum is 1.5 MSY in the last three cases. The study spatial lists our choices.
extends: spatial
report: {sections: []}

factors:
  residency: null
  move_on: null
  case:
    levels:
      base: {}
      creep: {fleets.domestic.effort_creep: 0.02}
      high_maximum: {}
      low_steepness_unknown: {stock.recruitment.steepness: 0.3, assumed.stock.recruitment.steepness: 0.65}
      low_steepness_known: {stock.recruitment.steepness: 0.3}
overrides:
  - where: {case: [high_maximum, low_steepness_unknown, low_steepness_known], rule: [weight_ramp, cpue_ramp]}
    set: {rule.rules.0.value: {times: 1.5, of: msy}}
exclude:
  - {rule: constant}
  - {case: high_maximum, rule: tree}

analyses:
  outcome:
    kind: statistics
    title: Every case (Figures 163-175)
    by: trigger
    measures:
      least_cpue: {of: area_cpue_ratio, area: inshore, years: [20, 30], summary: min, label: Lowest inshore CPUE}
      cpue: {of: area_cpue_ratio, area: inshore, years: [20, 30], label: Mean inshore CPUE}
      variability: catch_variability
      catch: mean_catch_to_msy
      final: final_ssb_to_ssb_msy
      depletion: final_ssb_ratio
  course:
    kind: through_time
    title: Through time
    by: case
    variables:
      ssb_ratio: Spawning biomass / unfished
      catch: Catch (kg)
  areas:
    kind: through_time
    title: The stock and the fleet, band by band, without the trigger
    where: {trigger: no_trigger, rule: [weight_ramp, cpue_ramp]}
    variables:
      area_ssb_ratio: Spawning biomass / unfished
      area_effort_share: Share of the effort

findings:
  - claim: Under the CPUE ramp, creep raises the catch and lowers the biomass.
    source: &source Basson & Dowling (2008), section 13.5
    checks:
      - outcome.values.mean(measure=catch, rule=cpue_ramp, trigger=no_trigger, case=creep) > outcome.values.mean(measure=catch, rule=cpue_ramp, trigger=no_trigger, case=base)
      - outcome.values.mean(measure=catch, rule=cpue_ramp, trigger=triggered, case=creep) > outcome.values.mean(measure=catch, rule=cpue_ramp, trigger=triggered, case=base)
      - outcome.values.mean(measure=final, rule=cpue_ramp, trigger=no_trigger, case=creep) < outcome.values.mean(measure=final, rule=cpue_ramp, trigger=no_trigger, case=base)
      - outcome.values.mean(measure=final, rule=cpue_ramp, trigger=triggered, case=creep) < outcome.values.mean(measure=final, rule=cpue_ramp, trigger=triggered, case=base)
  - claim: Creep does not affect the weight ramp.
    source: *source
    checks:
      - abs(outcome.values.mean(measure=final, rule=weight_ramp, trigger=no_trigger, case=creep) / outcome.values.mean(measure=final, rule=weight_ramp, trigger=no_trigger, case=base) - 1) < 0.05
    note: The report expected this, and did not run it. Here creep also keeps the fleet inshore. The margin is our choice.
  - claim: Taking steepness as 0.65 when it is 0.3 collapses the stock under the weight ramp.
    source: *source
    checks:
      - max(outcome.values.mean(measure=depletion, rule=weight_ramp, case=low_steepness_unknown)) < 0.1
    note: >-
      Here the fleet is driven to the smallest band and fishes it out, so most of the limit goes
      untaken and the other bands recover.
published: ../published/spatial-sensitivity.csv
