# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
name: spatial-outside
title: Four bands from the coast, with an unmanaged fleet beyond them
description: >-
  Sections 13.4 and 13.5.4 of Basson & Dowling (2008). A fifth area holds 0.4 / 1.4 of the stock, as
  their printed shares have it, and the rules' catch is scaled to the rest. The level with no fishing
  there is our addition, for comparison. The study spatial lists our other choices.
extends: spatial
report: {sections: []}

scenario:
  stock.areas:
    - {name: inshore, habitat: 0.428571, offshore: [0, 100]}
    - {name: near, habitat: 0.142857, offshore: [100, 200]}
    - {name: far, habitat: 0.107143, offshore: [200, 300]}
    - {name: furthest, habitat: 0.035714, offshore: [300, 400]}
    - {name: outside, habitat: 0.285715, offshore: [400, 800]}
  fishing.managed_share: 0.714285
  fleets.foreign:
    selectivity: {kind: dome, age50: 4.5, rise: 3, full_ages: 100, decline: 1}
    areas: [outside]
    history: {f: {times: 3, of: f_msy}}
    unmanaged: {f: {times: 3, of: f_msy}}

factors:
  case:
    levels:
      unfished_outside: {fleets.foreign.history.f: 0, fleets.foreign.unmanaged.f: 0}
      base: {}
      creep: {fleets.domestic.effort_creep: 0.02}
      high_maximum: {}
overrides:
  - where: {case: high_maximum, rule: [weight_ramp, cpue_ramp]}
    set: {rule.rules.0.value: {times: 1.5, of: msy}}
exclude:  # Table 25
  - {case: &trials [creep, high_maximum], residency: 0.5}
  - {case: *trials, move_on: stronger}
  - {case: *trials, trigger: no_trigger}
  - {case: *trials, rule: constant}
  - {case: high_maximum, rule: tree}

analyses:
  outcome:
    kind: statistics
    title: Every case (Figures A18-A23)
    by: trigger
    boxes: false
    measures: &measures
      least_cpue: {of: area_cpue_ratio, area: inshore, years: [20, 30], summary: min, label: Lowest inshore CPUE}
      cpue: {of: area_cpue_ratio, area: inshore, years: [20, 30], label: Mean inshore CPUE}
      variability: catch_variability
      catch: mean_catch_to_msy
      final: final_ssb_to_ssb_msy
  paired:
    kind: statistics
    title: At 90% residency, with gradual moves and the trigger
    where: {residency: 0.9, move_on: gradual, trigger: triggered}
    by: case
    measures: *measures
  areas:
    kind: through_time
    title: The stock and the fleets, area by area
    where: {case: base, move_on: gradual, trigger: no_trigger}
    variables:
      area_ssb_ratio: Spawning biomass / unfished
      area_effort_share: Share of the domestic effort
      area_f: Fishing mortality
  first:
    kind: through_time
    title: Spawning biomass by area, at constant F
    where: {case: base, move_on: gradual, trigger: no_trigger, rule: constant, residency: 0.9}
    variables: {area_ssb: Spawning biomass (kg)}

findings:
  - claim: Fishing outside lowers the biomass, the catch and the inshore CPUE.
    source: &source Basson & Dowling (2008), section 13.4
    checks:
      - mean(outcome.values.mean(measure=final, case=base)) < mean(outcome.values.mean(measure=final, case=unfished_outside))
      - mean(outcome.values.mean(measure=catch, case=base)) < mean(outcome.values.mean(measure=catch, case=unfished_outside))
      - mean(outcome.values.mean(measure=cpue, case=base)) < mean(outcome.values.mean(measure=cpue, case=unfished_outside))
  - claim: Fishing outside does not change which of the tree and the ramps leaves more fish.
    source: *source
    checks:
      - >-
        (mean(outcome.values.mean(measure=final, case=base, rule=tree)) - mean(outcome.values.mean(measure=final, case=base, rule=weight_ramp)))
        * (mean(outcome.values.mean(measure=final, case=unfished_outside, rule=tree)) - mean(outcome.values.mean(measure=final, case=unfished_outside, rule=weight_ramp))) > 0
      - >-
        (mean(outcome.values.mean(measure=final, case=base, rule=tree)) - mean(outcome.values.mean(measure=final, case=base, rule=cpue_ramp)))
        * (mean(outcome.values.mean(measure=final, case=unfished_outside, rule=tree)) - mean(outcome.values.mean(measure=final, case=unfished_outside, rule=cpue_ramp))) > 0
published: ../published/spatial-outside.csv
