# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
name: etbf-efforts
title: Swordfish in the Eastern Tuna and Billfish Fishery, under fixed effort
description: >-
  Chapter 6 of Campbell & Dowling (2003): twelve futures of effort at three depletions, on the
  printed catch and effort of 1971-2001. Other nations' catch is a reconstruction, added to Japan's
  in area 4. The printed noise in selectivity is left out, since it doubles the projected catch.
  Movement is fitted once for each biology; R0 and catchability in every replicate.
  Weights are in kg, lengths in cm, effort in thousands of hooks and value in Australian dollars.
  Catch is whole weight, and sampled fish are weighed processed.
seed: 2003
replicates: 100
record: [standard, fleets, areas, catch_value, exploitable_biomass, cpue, cpue_ratio, mean_weight_of_area2,
  weight_95_of_area2, weight_95_of_area2_ratio, proportion_big_of_area2, proportion_small_of_area2]
performance: {limit: 0.5}
report: {sections: []}

scenario:
  # 2022 is run for the spawning biomass at its start.
  years: {first: 1971, history: 31, projection: 21}
  stock:
    seasons: 4
    ages: {first: 0, last: 40}
    # Age 0 is not printed, and takes age 1's value.
    natural_mortality: [0.3, 0.3, 0.285, 0.27, 0.255, 0.235, 0.22, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2,
      0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2,
      0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2]
    # This spread of length gives the printed 3.6% in weight.
    growth: {linf: 340.04, k: 0.09465, t0: -2.5912, length_cv: 0.0124}
    males: {growth: {linf: 217.36, k: 0.1948, t0: -2.0444, length_cv: 0.0124}}
    growth_groups: {shares: [1, 5, 9, 5, 1], k: [0.8, 0.9, 1, 1.1, 1.2]}  # The multiples are assumed.
    weight: {a: 2.1355e-5, b: 2.902}
    catch_time: 0.5
    maturity: {kind: length_logistic, length50: 198.27, slope: 0.041}
    recruitment:
      kind: beverton_holt
      steepness: 0.9
      sigma: 0.4
      seasons: [0.5, 0.5, 0, 0]
      # A run of poor recruitment can leave even an unfished stock under 85%.
      r0: {depletion: 0.7, year: 2002, if_unreachable: nearest}
    areas:  # Tables 3.6 and 3.8
      - {name: area1, habitat: 0.081, recruits: [0.040, 0.076, 0.106, 0.111]}
      - {name: area2, habitat: 0.311, recruits: [0.345, 0.219, 0.292, 0.447]}
      - {name: area3, habitat: 0.094, recruits: [0.051, 0.110, 0.142, 0.058]}
      - {name: area4, habitat: 0.116, recruits: [0.075, 0.080, 0.152, 0.184]}
      - {name: area5, habitat: 0.399, recruits: [0.489, 0.515, 0.307, 0.201]}
    movement:
      kind: matrix
      # The first guess is not printed. We mix all fish into the next quarter's row of Table 3.8.
      by_season:
        - &second [0.076, 0.219, 0.110, 0.080, 0.515]
        - &third [0.106, 0.292, 0.142, 0.152, 0.307]
        - &fourth [0.111, 0.447, 0.058, 0.184, 0.201]
        - &first [0.040, 0.345, 0.051, 0.075, 0.489]
      reference_length: 340.04
      sigma: 0.1  # This is our choice, as are the areas and quarters that are fitted.
      fit:
        areas: [area1, area2, area3]
        seasons: [1, 2, 3]
        fleet: japan
        shares_by_area: [*first, *second, *third, *fourth]
        shares_by_season:  # Table 3.7
          - [0.127, 0.291, 0.335, 0.248]
          - [0.284, 0.217, 0.238, 0.260]
          - [0.138, 0.364, 0.387, 0.112]
          - [0.166, 0.215, 0.333, 0.287]
          - [0.314, 0.399, 0.196, 0.091]
        sizes:
          - {file: ../data/etbf-weights.csv, of: weight, weighed_share: &processed 0.666667}
          - {file: ../data/etbf-lengths.csv}
  fleets:
    australia:
      <<: &longline
        selectivity: {kind: length_logistic, length50: 130.95, slope: 0.042}
        # These lengths are of 12.5, 25 and 50 kg whole.
        retention: {kind: length_points, lengths: [97.1, 97.1], values: [0.333333, 1]}
        depredation: {kind: length_points, lengths: [123.3, 156.6], values: [0.05, 0.1]}
        # As printed, only the fish that are landed die.
        discard_mortality: 0
        depredation_mortality: 0
        catchability_sigma: 0.3  # Printed as 0.2 to 0.4.
        history:
          logbook:
            file: ../data/etbf-catch-effort.csv
            columns: {catch: raised_catch, effort: raised_effort}
            catch_in: numbers
      # The fitted curves continue, as equations 4.15 and 4.16 are written.
      catchability: {kind: learning, first_year: 1996, base_years: [2001, 2001], future: continues}
    japan:
      <<: *longline
      catchability: {kind: power_trend, base_years: [1999, 2001], future: continues}
      unmanaged: {over_years: 5}
    new_zealand:
      <<: *longline
      catchability: {kind: learning, first_year: 1998, base_years: [1999, 2001], future: continues}
      unmanaged: {over_years: 5}
  fishing:
    catch_equation: pulse
    # The steps are at 25 and 50 kg processed.
    price: {kind: length_points, lengths: [141.8, 141.8, 180.1, 180.1], values: [4.5, 6.5, 6.5, 11]}
  observation:
    fleet: australia
    effort: standardised
    scale: absolute
    sample_size: 4000
    weighed_share: *processed
    small_length: 141.8
    big_length: 180.1
    spawner_length: 198.27
    length_bin_width: 1
    subsets: {area2: {areas: [area2]}}

factors:
  effort:  # Table 6.1
    levels:
      1: &level {rule: {kind: constant, control: effort, value: last}}
      2:
        <<:
          - *level
          - &creep {fleets.australia.effort_creep: 0.02}
          - &doubled {fleets.japan.unmanaged.times: 2, fleets.new_zealand.unmanaged.times: 2}
          - &foreign_creep
            fleets.japan.effort_creep: 0.02
            fleets.japan.creep_last_year: 2006
            fleets.new_zealand.effort_creep: 0.02
            fleets.new_zealand.creep_last_year: 2006
      3:
        <<:
          - &half_more {rule: &ramp {kind: trend, control: effort, of: last, change: 0.1, max: {times: 1.5, of: last}}}
          - *creep
      4: {<<: [*half_more, *doubled]}
      5: {<<: [*half_more, *doubled, *creep, *foreign_creep]}
      6: {<<: [&twice {rule: {<<: *ramp, change: 0.2, max: {times: 2, of: last}}}, *creep]}
      7: {<<: [*twice, *doubled]}
      8: {<<: [*twice, *doubled, *creep, *foreign_creep]}
      9: {<<: [&most {rule: {<<: *ramp, change: 0.3, max: {times: 2.5, of: last}}}, *creep]}
      10: {<<: [*most, *doubled]}
      11: {<<: [*most, *doubled, *creep, *foreign_creep]}
      12: {<<: *doubled, rule: {<<: *ramp, change: 0.1, max: {times: 2.5, of: last}}}
  remaining:  # The percentage of unfished spawning biomass that is left after 2001.
    levels:
      85: {stock.recruitment.r0.depletion: 0.85}
      70: {stock.recruitment.r0.depletion: 0.7}
      50: {stock.recruitment.r0.depletion: 0.5}

analyses:
  rated:
    kind: ratings
    title: Performance against the status quo (Tables 6.2 to 6.6)
    description: >-
      Effort 1 is the status quo. Australia's effort rises to 1.5 times in 3-5, 2 times in 6-8 and
      2.5 times in 9-12. Foreign effort doubles in all but 1, 3, 6 and 9. There is creep in all but
      1, 4, 7, 10 and 12. Time below a level counts the starts of years, where the report counts
      quarters.
    by: effort
    reference: 1
    relative: [catch, change, weight, large, value]
    weights: {remaining: {85: 0.3, 70: 0.6, 50: 0.1}}
    measures:
      catch: {of: catch, years: &future [2002, 2021], label: Australian catch}
      change: median_absolute_catch_change
      weight: {of: mean_weight_of_area2, years: *future, label: Mean weight in area 2}
      large: {of: proportion_big_of_area2, years: *future, label: Large fish in area 2}
      value: {of: catch_value, years: *future, label: Catch value}
      final: final_ssb_ratio
      below_30: time_below_30
      below_50: risk1
    bands:  # Table 6.4
      catch: &amount {excellent: ">= 2", very good: ">= 1.5", good: ">= 1", moderate: otherwise}
      change: {very good: "< 1", good: "< 1.1", moderate: "< 1.2", poor: otherwise}
      weight: &size {very good: "> 1", good: "> 0.9", moderate: "> 0.8", poor: "> 0.7", very poor: otherwise}
      large: *size
      value: *amount
      final: {excellent: "> 0.6", very good: "> 0.5", good: "> 0.4", moderate: "> 0.3", poor: "> 0.2", very poor: otherwise}
      below_30: {good: "< 0.03", moderate: "< 0.1", poor: "< 0.2", very poor: otherwise}
      below_50: {good: "< 0.25", moderate: "< 0.5", poor: "< 0.75", very poor: otherwise}
  advised:
    kind: through_time
    title: Australia's nominal effort (Figure 6.1)
    where: {effort: [1, 5, 8, 11, 12], remaining: 70}
    by: effort
    variables: {advice: Thousand hooks}
  areas:
    kind: through_time
    title: The stock and the fleets, area by area
    where: {effort: [1, 2, 11], remaining: 70}
    variables:
      area_ssb_ratio: Spawning biomass / unfished
      area_f: Fishing mortality
      area_effort_share: Share of Australia's effort
      fleet_catch: Catch (kg)
      fleet_effort: Standardised effort (thousand hooks)
  area2:
    kind: through_time
    title: Area 2 (Figures 6.2 to 6.4)
    where: {effort: [1, 2, 5, 8, 11]}
    by: effort
    area: area2
    variables:
      area_ssb_ratio: Spawning biomass / unfished
      mean_weight_of_area2: Mean processed weight (kg)
      weight_95_of_area2: 95th percentile of processed weight (kg)
      proportion_big_of_area2: Share of fish over 50 kg
      proportion_small_of_area2: Share of fish under 25 kg

findings:
  - claim: More effort gives more catch, smaller fish, less spawning biomass and more risk.
    source: &source Campbell & Dowling (2003), section 6.3
    checks:
      - min(rated.values.ratio(measure=catch, effort=[5, 8, 11])) > 1
      - max(rated.values.ratio(measure=weight, effort=[5, 8, 11])) < 1
      - max(rated.values.ratio(measure=final, effort=[5, 8, 11])) < 1
      - rated.weighted.mean(measure=below_30, effort=5) < rated.weighted.mean(measure=below_30, effort=8) < rated.weighted.mean(measure=below_30, effort=11)
  - claim: With half the stock left in 2001, efforts 2 to 12 all end below 16% of unfished.
    source: *source
    checks:
      - max(rated.values.mean(measure=final, remaining=50, effort=[2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12])) < 0.16
  - claim: With 85% left, every effort ends above 38%.
    source: *source
    checks: ["min(rated.values.mean(measure=final, remaining=85)) > 0.38"]
  - claim: The 95th percentile of weight falls further than the mean.
    source: *source
    checks:
      - >-
        area2.values.mean(variable=weight_95_of_area2, effort=11, remaining=70, year=2021)
        / area2.values.mean(variable=weight_95_of_area2, effort=11, remaining=70, year=2001)
        < area2.values.mean(variable=mean_weight_of_area2, effort=11, remaining=70, year=2021)
        / area2.values.mean(variable=mean_weight_of_area2, effort=11, remaining=70, year=2001)
  - claim: Australia catches 12-13% more if foreign effort does not double.
    source: *source
    checks:
      - 1.115 < rated.values.mean(measure=catch, remaining=70, effort=3) / rated.values.mean(measure=catch, remaining=70, effort=5) < 1.135
      - 1.115 < rated.values.mean(measure=catch, remaining=70, effort=6) / rated.values.mean(measure=catch, remaining=70, effort=8) < 1.135
      - 1.115 < rated.values.mean(measure=catch, remaining=70, effort=9) / rated.values.mean(measure=catch, remaining=70, effort=11) < 1.135
  - claim: With half the stock left, effort 3 catches more than efforts 8 and 11.
    source: *source
    checks:
      - rated.values.mean(measure=catch, remaining=50, effort=3) > max(rated.values.mean(measure=catch, remaining=50, effort=[8, 11]))
  - claim: Value grows more slowly than catch.
    source: *source
    checks:
      - rated.weighted.ratio(measure=value, effort=5) < rated.weighted.ratio(measure=catch, effort=5)
      - rated.weighted.ratio(measure=value, effort=8) < rated.weighted.ratio(measure=catch, effort=8)
      - rated.weighted.ratio(measure=value, effort=11) < rated.weighted.ratio(measure=catch, effort=11)
  - claim: The yearly change in catch stays between 12.6% and 16.3%.
    source: *source
    checks:
      - min(rated.values.mean(measure=change)) > 0.126
      - max(rated.values.mean(measure=change)) < 0.163
    note: This depends on our catchability error of 0.3.
published: ../published/etbf-efforts.csv
