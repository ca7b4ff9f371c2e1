# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
name: etbf-biologies
title: Swordfish in the Eastern Tuna and Billfish Fishery, under ten biologies
description: >-
  Chapter 5 of Campbell & Dowling (2003), on the model of etbf-efforts. The biologies are: 1, the
  reference; 2 and 3, steepness 0.65 and 0.4; 4, natural mortality x 1.5; 5, that with steepness
  0.65; 6, the square root of each chance of staying; 7, no movement; 8, even movement; 9, no
  movement and steepness 0.4; 10, half the stock left in 2001 and steepness 0.4.
extends: etbf-efforts
report: {sections: []}

factors:
  remaining: null
  effort:  # Numbered as in Table 6.1.
    levels:
      1: {rule: &level {kind: constant, control: effort, value: last}}
      2: &pressed
        rule: *level
        fleets.australia.effort_creep: 0.02
        fleets.japan.unmanaged.times: 2
        fleets.japan.effort_creep: 0.02
        fleets.japan.creep_last_year: 2006
        fleets.new_zealand.unmanaged.times: 2
        fleets.new_zealand.effort_creep: 0.02
        fleets.new_zealand.creep_last_year: 2006
      5: {<<: *pressed, rule: &ramp {kind: trend, control: effort, of: last, change: 0.1, max: {times: 1.5, of: last}}}
      11: {<<: *pressed, rule: {<<: *ramp, change: 0.3, max: {times: 2.5, of: last}}}
  biology:
    levels:
      1: {}
      2: &steep_65 {stock.recruitment.steepness: 0.65}
      3: &steep_40 {stock.recruitment.steepness: 0.4}
      4: &short_lived
        stock.natural_mortality: [0.45, 0.45, 0.4275, 0.405, 0.3825, 0.3525, 0.33, 0.3, 0.3, 0.3,
          0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3,
          0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3]
      5: {<<: [*short_lived, *steep_65]}
      # This follows the report's formula, which raises residence although its text says the reverse.
      6: {stock.movement.stay_power: 0.5}
      7: &sedentary
        stock.movement: {kind: residency, residency: 1}
        # Recruits are assumed to be spread evenly, like the initial stock.
        stock.areas:
          - {name: area1, habitat: 0.2}
          - {name: area2, habitat: 0.2}
          - {name: area3, habitat: 0.2}
          - {name: area4, habitat: 0.2}
          - {name: area5, habitat: 0.2}
      8: {stock.movement: {kind: matrix, by_season: [[0.2, 0.2, 0.2, 0.2, 0.2]], sigma: 0.1}}
      9: {<<: [*sedentary, *steep_40]}
      10: {<<: *steep_40, stock.recruitment.r0.depletion: 0.5}

analyses:
  rated:
    kind: ratings
    title: Performance against the reference biology (Table 5.1)
    by: biology
    reference: 1
    relative: [catch, weight, large, final]
    measures:
      catch: {of: catch, years: &future [2002, 2021], label: Australian catch}
      weight: {of: mean_weight_of_area2, years: *future, label: Mean weight in area 2}
      large: {of: proportion_big_of_area2, years: *future, label: Large fish in area 2}
      final: final_ssb_ratio
      below_30: time_below_30
      below_50: risk1
  areas:
    kind: through_time
    title: The stock and the fleets, area by area, under the status quo
    where: {effort: 1}
    variables:
      area_ssb_ratio: Spawning biomass / unfished
      area_f: Fishing mortality
  area2:
    kind: through_time
    title: Area 2 under the status quo (Figures 5.2 to 5.4)
    where: {effort: 1}
    by: biology
    area: area2
    variables:
      area_ssb_ratio: Spawning biomass / unfished
      mean_weight_of_area2: Mean processed weight (kg)
      weight_95_of_area2: 95th percentile of processed weight (kg)
      proportion_big_of_area2: Share of fish over 50 kg
      proportion_small_of_area2: Share of fish under 25 kg
  misfit:
    kind: history_fit
    title: The fit to the history (Table 5.2)
    where: {effort: 1, biology: [1, 3, 4, 10]}
    by: biology

findings:
  - claim: In every biology, the most effort gives smaller fish and less spawning biomass than the least.
    source: &source Campbell & Dowling (2003), section 5.3
    checks:
      - rated.values.mean(measure=weight, biology=1, effort=11) < rated.values.mean(measure=weight, biology=1, effort=1)
      - rated.values.mean(measure=weight, biology=2, effort=11) < rated.values.mean(measure=weight, biology=2, effort=1)
      - rated.values.mean(measure=weight, biology=3, effort=11) < rated.values.mean(measure=weight, biology=3, effort=1)
      - rated.values.mean(measure=weight, biology=4, effort=11) < rated.values.mean(measure=weight, biology=4, effort=1)
      - rated.values.mean(measure=weight, biology=5, effort=11) < rated.values.mean(measure=weight, biology=5, effort=1)
      - rated.values.mean(measure=weight, biology=6, effort=11) < rated.values.mean(measure=weight, biology=6, effort=1)
      - rated.values.mean(measure=weight, biology=7, effort=11) < rated.values.mean(measure=weight, biology=7, effort=1)
      - rated.values.mean(measure=weight, biology=8, effort=11) < rated.values.mean(measure=weight, biology=8, effort=1)
      - rated.values.mean(measure=weight, biology=9, effort=11) < rated.values.mean(measure=weight, biology=9, effort=1)
      - rated.values.mean(measure=weight, biology=10, effort=11) < rated.values.mean(measure=weight, biology=10, effort=1)
      - rated.values.mean(measure=final, biology=1, effort=11) < rated.values.mean(measure=final, biology=1, effort=1)
      - rated.values.mean(measure=final, biology=2, effort=11) < rated.values.mean(measure=final, biology=2, effort=1)
      - rated.values.mean(measure=final, biology=3, effort=11) < rated.values.mean(measure=final, biology=3, effort=1)
      - rated.values.mean(measure=final, biology=4, effort=11) < rated.values.mean(measure=final, biology=4, effort=1)
      - rated.values.mean(measure=final, biology=5, effort=11) < rated.values.mean(measure=final, biology=5, effort=1)
      - rated.values.mean(measure=final, biology=6, effort=11) < rated.values.mean(measure=final, biology=6, effort=1)
      - rated.values.mean(measure=final, biology=7, effort=11) < rated.values.mean(measure=final, biology=7, effort=1)
      - rated.values.mean(measure=final, biology=8, effort=11) < rated.values.mean(measure=final, biology=8, effort=1)
      - rated.values.mean(measure=final, biology=9, effort=11) < rated.values.mean(measure=final, biology=9, effort=1)
      - rated.values.mean(measure=final, biology=10, effort=11) < rated.values.mean(measure=final, biology=10, effort=1)
  - claim: The assumed depletion matters more to the final biomass than any other biology.
    source: *source
    checks:
      - >-
        rated.values.mean(measure=final, effort=1, biology=3) - rated.values.mean(measure=final, effort=1, biology=10)
        > max(rated.values.mean(measure=final, effort=1, biology=[1, 2, 3, 4, 5, 6, 7, 8, 9]))
        - min(rated.values.mean(measure=final, effort=1, biology=[1, 2, 3, 4, 5, 6, 7, 8, 9]))
  - claim: Lower steepness lowers spawning biomass, and slightly raises mean weight.
    source: *source
    checks:
      - max(rated.values.ratio(measure=final, biology=[2, 3])) < 1
      - min(rated.values.ratio(measure=weight, biology=[2, 3])) > 1
  - claim: Higher natural mortality cuts catch and weight, raises the final biomass, and fits the weights worst.
    source: *source
    checks:
      - max(rated.values.ratio(measure=[catch, weight], biology=4)) < 0.9
      - min(rated.values.ratio(measure=final, biology=4)) > 1
      - misfit.misfits.after(data=weight, biology=4) > max(misfit.misfits.after(data=weight, biology=[1, 3, 10]))
    note: The fit is compared among biologies 1, 3, 4 and 10.
  - claim: Intermediate and even movement give the reference's results.
    source: *source
    checks:
      - min(rated.values.ratio(measure=[catch, weight, large, final], biology=[6, 8])) > 0.95
      - max(rated.values.ratio(measure=[catch, weight, large, final], biology=[6, 8])) < 1.05
    note: The margin of 5% is our choice.
  - claim: Without movement, area 2 is far more depleted than the stock.
    source: *source
    checks:
      - area2.values.mean(variable=area_ssb_ratio, biology=7, year=2022) < 0.5 * rated.values.mean(measure=final, effort=1, biology=7)
published: ../published/etbf-biologies.csv
