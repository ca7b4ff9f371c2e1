# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
name: spatial-long
title: Four bands from the coast, over 200 years
description: >-
  Section 13.3.1 of Basson & Dowling (2008), at 50% residency with gradual moves. The tree's lower
  target is not printed: we use the CPUE at 1.5 Fmsy. The study spatial lists our other choices.
extends: spatial
replicates: 30
report: {sections: []}

scenario:
  years.projection: 195
  stock.movement.residency: 0.5

factors:
  residency: null
  move_on: null
  rule:
    levels:
      constant: {rule.rules.0: {kind: constant, value: f_msy}, rule.control: f}
      weight_ramp:
        rule.rules.0: &ramp
          {kind: ramp, indicator: mean_weight, limit: spr10, target: spr40, at_limit: 0.05, below_limit: flat, value: msy}
      cpue_ramp: {rule.rules.0: {<<: *ramp, indicator: cpue}}
      tree: {rule.rules.0: &tree {preset: decision_tree, min: {times: 0.05, of: msy}}}
      tree_small_cuts: {rule.rules.0: {<<: *tree, cut: 0.05}}
      tree_low_target: {rule.rules.0: &low {<<: *tree, target: {at: {times: 1.5, of: f_msy}}}}
      tree_low_target_small_cuts: {rule.rules.0: {<<: *low, cut: 0.05}}
      tree_all_areas: {rule.rules.0: *tree, observation.cpue: all_areas}
exclude:
  - {trigger: triggered, rule: [tree_small_cuts, tree_low_target, tree_low_target_small_cuts, tree_all_areas]}

analyses:
  biomass:
    kind: worms
    title: Spawning biomass in single runs (Figures 149-151)
    of: ssb
    relative_to: 1
    replicates: 3
  catches:
    kind: worms
    title: Catch in single runs (Figures 149, 151 and 152)
    of: catch
    replicates: 3
  outcome:
    kind: statistics
    title: Over the last 150 years
    by: trigger
    measures:
      mean: {of: ssb_ratio, years: &late [51, 200], label: Mean SSB / SSB0}
      lowest: {of: ssb_ratio, years: *late, summary: min, label: Lowest SSB / SSB0}
      highest: {of: ssb_ratio, years: *late, summary: max, label: Highest SSB / SSB0}
      variability: catch_variability
  areas:
    kind: through_time
    title: The stock and the fleet, band by band, without the trigger
    where: {trigger: no_trigger, rule: [constant, weight_ramp, cpue_ramp, tree]}
    variables:
      area_ssb_ratio: Spawning biomass / unfished
      area_effort_share: Share of the effort

findings:
  - claim: The tree leaves more fish than the ramps, and gives larger fluctuations.
    source: &source Basson & Dowling (2008), section 13.3.1
    checks:
      - outcome.values.mean(measure=mean, rule=tree, trigger=no_trigger) > max(outcome.values.mean(measure=mean, rule=[weight_ramp, cpue_ramp], trigger=no_trigger))
      - >-
        outcome.values.mean(measure=highest, rule=tree, trigger=no_trigger) - outcome.values.mean(measure=lowest, rule=tree, trigger=no_trigger)
        > max(outcome.values.mean(measure=highest, rule=[weight_ramp, cpue_ramp], trigger=no_trigger)) - min(outcome.values.mean(measure=lowest, rule=[weight_ramp, cpue_ramp], trigger=no_trigger))
  - claim: Lowering the tree's target matters more than halving its cuts.
    source: *source
    checks:
      - >-
        abs(outcome.values.mean(measure=mean, rule=tree_low_target) - outcome.values.mean(measure=mean, rule=tree, trigger=no_trigger))
        > abs(outcome.values.mean(measure=mean, rule=tree_small_cuts) - outcome.values.mean(measure=mean, rule=tree, trigger=no_trigger))
    note: This depends on our lower target and our floor. Without the floor, that tree closes the fishery for good in all 30 runs.
  - claim: With CPUE from every area, the tree's catch is still more variable than the CPUE ramp's.
    source: *source
    checks:
      - outcome.values.mean(measure=variability, rule=tree_all_areas) > outcome.values.mean(measure=variability, rule=cpue_ramp, trigger=no_trigger)
