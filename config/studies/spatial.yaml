# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
name: spatial
title: Swordfish in four bands from the coast, and a fleet that moves offshore
description: >-
  Section 13 of Basson & Dowling (2008). The fleet starts inshore, and moves out as catch rates
  fall. The trigger cuts the advice by 30% when the fleet fishes further out than in years 2 to 4.
  The decision tree is a reconstruction, with a floor of 5% of MSY that we added after seeing it
  close the fishery for good in some runs. Growth (Young & Drake's females), the straight rise of
  selectivity, the bands' widths, the 50 vessels and the size classes are our choices. Rules see
  each indicator relative to its first year's value; the inshore CPUE that is reported is relative
  to its unfished value.
seed: 2008
replicates: 100
record: [standard, areas, distance_offshore, areas_fished]
report: {sections: []}

scenario:
  years: {history: 5, projection: 25}
  stock:
    seasons: 4
    ages: {first: 0, last: 30}
    natural_mortality: 0.2
    growth: {linf: 296.51, k: 0.0815, t0: -3.0148, length_sd: {kind: root_age, age_scale: 1}}
    weight: {a: 2e-5, b: 2.9}
    maturity: {kind: knife_edge, age: 9}
    recruitment:
      kind: beverton_holt
      steepness: 0.65
      sigma: 0.2
      seasons: [0.5, 0.5, 0, 0]
      r0: 500000
    areas:
      - {name: inshore, habitat: 0.6, offshore: [0, 100]}
      - {name: near, habitat: 0.2, offshore: [100, 200]}
      - {name: far, habitat: 0.15, offshore: [200, 300]}
      - {name: furthest, habitat: 0.05, offshore: [300, 400]}
    movement: {kind: residency, residency: 0.9}
  fleets:
    domestic:
      selectivity: {kind: dome, age50: 4.5, rise: 3, full_ages: 100, decline: 1}
      areas: [inshore, near, far, furthest]
      spread: &gradual {kind: move_on, share: 0.25, below: 0.7, all_below: 0.5}
      history: {f: {times: 2, of: f_msy}}
      implementation_sigma: 0.05
  fishing: {local_f: by_share_of_effort}
  observation:
    fleet: domestic
    cpue: fished_areas
    cpue_sigma: 0.1
    sampled_fraction: 0.7
    vessels: 50
    # Calibrated. Relative to the unfished value of all four bands, the CPUE of a fleet that is still inshore
    # looks depleted, and the CPUE ramp takes a third of the weight ramp's catch.
    scale: {first_year: 1, last_year: 1}
  rule:  # Each level of the factor 'rule' replaces the first step.
    kind: sequence
    control: catch
    rules: [{kind: constant, value: msy}, {kind: spatial_trigger, baseline: {ending: 4, years: 3}}]

factors:
  residency: {vary: stock.movement.residency, values: [0.5, 0.9]}
  move_on:
    levels:
      gradual: {fleets.domestic.spread: *gradual}
      stronger: {fleets.domestic.spread: {kind: move_on, share: 0.9, below: 0.5, all_below: 0.3}}
  rule:
    levels:
      constant: {rule.rules.0: {kind: constant, value: f_msy}, rule.control: f}
      weight_ramp:
        rule.rules.0: &ramp
          {kind: ramp, indicator: mean_weight, limit: spr10, target: spr40, at_limit: 0.05, below_limit: flat, value: msy}
      cpue_ramp: {rule.rules.0: {<<: *ramp, indicator: cpue}}
      # The floor is our choice, and matches that of the ramps. Without it, a jump in CPUE can close
      # the fishery permanently.
      tree: {rule.rules.0: {preset: decision_tree, min: {times: 0.05, of: msy}}}
  trigger:
    levels:
      no_trigger: {rule.rules.1.cut: 0}
      triggered: {}

analyses:
  outcome:
    kind: statistics
    title: With and without the trigger (Figures 157-162)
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
    title: Distribution of performance, with gradual moves
    where: {move_on: gradual}
    by: trigger
    measures: *measures
  course:
    kind: through_time
    title: Through time, without the trigger (Figures 153-156)
    where: {trigger: no_trigger}
    by: rule
    variables:
      ssb_ratio: Spawning biomass / unfished
      catch: Catch (kg)
      distance_offshore: Mean distance offshore
  areas:
    kind: through_time
    title: The stock and the fleet, band by band
    where: {move_on: gradual, trigger: no_trigger}
    variables:
      area_ssb_ratio: Spawning biomass / unfished
      area_effort_share: Share of the effort
  points:
    kind: response_curves
    title: Indicators at multiples of Fmsy
    where: &one {residency: 0.9, move_on: gradual, rule: constant, trigger: no_trigger}
    indicators: [mean_weight, cpue]
  limit:
    kind: equilibrium
    title: The stock at Fspr10
    where: *one
    at: f_spr10
    indicators: [mean_weight, cpue]
    show: [table]
  three_areas:
    kind: area_shares
    title: Residency lets fishing shift the stock (Figures 147-148)
    description: Natural mortality was not printed; 0.1 is chosen because it gives the printed shares.
    habitat: [0.6, 0.3, 0.1]
    natural_mortality: 0.1
    fishing:
      spread 0.2: [0.12, 0.06, 0.02]
      spread 0.6: [0.36, 0.18, 0.06]
      inshore 0.157: [0.157, 0, 0]
      inshore 0.2: [0.2, 0, 0]
      inshore 0.6: [0.6, 0, 0]

findings:
  - claim: Fishing shifts the stock among areas most when residency and F are high and effort is inshore.
    source: Basson & Dowling (2008), section 13.2.2
    checks:
      - three_areas.shares.share(fishing='inshore 0.6', residency=0.9, area=1) < three_areas.shares.share(fishing='inshore 0.6', residency=0.1, area=1)
      - three_areas.shares.share(fishing='inshore 0.6', residency=0.9, area=1) < three_areas.shares.share(fishing='inshore 0.2', residency=0.9, area=1)
      - three_areas.shares.share(fishing='inshore 0.6', residency=0.9, area=1) < three_areas.shares.share(fishing='spread 0.6', residency=0.9, area=1)
      - three_areas.shares.share(fishing='spread 0.6', residency=0.9, area=1) < three_areas.shares.share(fishing='spread 0.2', residency=0.9, area=1)
    note: Natural mortality is our choice.
  - claim: At low residency, fishing hardly changes the shares.
    source: Basson & Dowling (2008), section 13.2.2
    checks:
      - min(three_areas.shares.share(residency=[0, 0.1, 0.2], area=1)) > 0.55
  - claim: Biomass falls faster at first with lower residency, and how the fleet moves hardly matters.
    source: &source Basson & Dowling (2008), section 13.3
    checks:
      - max(course.values.mean(variable=ssb_ratio, year=6, residency=0.5)) < min(course.values.mean(variable=ssb_ratio, year=6, residency=0.9))
      - abs(mean(course.values.mean(variable=ssb_ratio, year=6, move_on=gradual)) - mean(course.values.mean(variable=ssb_ratio, year=6, move_on=stronger))) < 0.02
  - claim: Every rule brings the mean spawning biomass to its level at MSY or above by year 30.
    source: *source
    checks: ["min(outcome.values.mean(measure=final)) >= 1"]
  - claim: For constant F and the ramps, the trigger lowers the catch.
    source: *source
    checks:
      - mean(outcome.values.mean(measure=catch, rule=constant, trigger=triggered)) < mean(outcome.values.mean(measure=catch, rule=constant, trigger=no_trigger))
      - mean(outcome.values.mean(measure=catch, rule=weight_ramp, trigger=triggered)) < mean(outcome.values.mean(measure=catch, rule=weight_ramp, trigger=no_trigger))
      - mean(outcome.values.mean(measure=catch, rule=cpue_ramp, trigger=triggered)) < mean(outcome.values.mean(measure=catch, rule=cpue_ramp, trigger=no_trigger))
  - claim: For those rules, the trigger makes the catch more variable.
    source: *source
    checks:
      - mean(outcome.values.mean(measure=variability, rule=constant, trigger=triggered)) > mean(outcome.values.mean(measure=variability, rule=constant, trigger=no_trigger))
      - mean(outcome.values.mean(measure=variability, rule=weight_ramp, trigger=triggered)) > mean(outcome.values.mean(measure=variability, rule=weight_ramp, trigger=no_trigger))
      - mean(outcome.values.mean(measure=variability, rule=cpue_ramp, trigger=triggered)) > mean(outcome.values.mean(measure=variability, rule=cpue_ramp, trigger=no_trigger))
  - claim: For those rules, the trigger raises the inshore CPUE.
    source: *source
    checks:
      - mean(outcome.values.mean(measure=cpue, rule=constant, trigger=triggered)) > mean(outcome.values.mean(measure=cpue, rule=constant, trigger=no_trigger))
      - mean(outcome.values.mean(measure=cpue, rule=weight_ramp, trigger=triggered)) > mean(outcome.values.mean(measure=cpue, rule=weight_ramp, trigger=no_trigger))
      - mean(outcome.values.mean(measure=cpue, rule=cpue_ramp, trigger=triggered)) > mean(outcome.values.mean(measure=cpue, rule=cpue_ramp, trigger=no_trigger))
  - claim: The two ramps perform alike.
    source: *source
    checks:
      - 0.9 < mean(outcome.values.mean(measure=catch, rule=weight_ramp)) / mean(outcome.values.mean(measure=catch, rule=cpue_ramp)) < 1.1
      - 0.9 < mean(outcome.values.mean(measure=final, rule=weight_ramp)) / mean(outcome.values.mean(measure=final, rule=cpue_ramp)) < 1.1
    note: This is not an independent test, since it was used to choose how indicators are scaled. The margin of 10% is our choice.
  - claim: The tree varies most from run to run.
    source: *source
    checks:
      - mean(outcome.values.range_90(measure=final, rule=tree)) > mean(outcome.values.range_90(measure=final, rule=weight_ramp))
      - mean(outcome.values.range_90(measure=final, rule=tree)) > mean(outcome.values.range_90(measure=final, rule=cpue_ramp))
      - mean(outcome.values.range_90(measure=final, rule=tree)) > mean(outcome.values.range_90(measure=final, rule=constant))
published: ../published/spatial.csv
