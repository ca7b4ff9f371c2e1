# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
name: recreational-controls
title: Bag limits, minimum lengths and closures, for dhufish and tarwhine
description: >-
  Chapter 2 of Fisher (2012). Each stock starts at twice its natural mortality, one control changes,
  and the result is measured ten years later. The thesis ran all its projections from one random
  history, which it does not print; ours start from the equilibrium. The growth matrix is our
  reconstruction. Lengths are in mm and weights in g.
seed: 2012
replicates: 100
record: [standard, open_area_f, killed_fish]
report: {sections: []}
published: ../published/recreational-controls.csv

scenario:
  years: {history: 1, projection: 10, first: 0}
  stock:
    kind: by_length
    natural_mortality: hoenig
    recruitment: {kind: beverton_holt, r0: 100000, steepness: 0.7, autocorrelation: 0.3}
    recruitment_process: moving_average
  fishery:
    parties: [10, 50, 25, 10, 4, 1]
    party_efficiency: 0.9
    closure_effect: {share50: 0.3, share95: 0.8}
    # Our reading of section 2.5.1: no one lands more than the limit, but fishers who do not comply
    # high-grade one fish in five. So high_grading is 0.2 x (1 - compliance).
    bag_compliance: 1
  rule: {kind: fixed}

factors:
  species:
    levels:
      dhufish:
        stock.ages: {first: 1, last: 41}
        stock.lengths: {interval: 50}
        stock.growth:
          {linf: 929, k: 0.111, t0: -0.141, linf_sd: 20, k_sd: 0.02, t0_sd: 0.02, length_sd: 5}
        stock.male_growth:
          {linf: 1025, k: 0.111, t0: -0.052, linf_sd: 20, k_sd: 0.02, t0_sd: 0.02, length_sd: 5}
        stock.weight: {a: 2.59715e-5, b: 2.9308711}
        stock.maturity: {length50: 331, length95: 509}
        stock.male_maturity: {length50: 324, length95: 454}
        stock.fecundity: {kind: cubic, slope: 0.0841, intercept: -10.432}
        fishery.selectivity: {length50: 456, length95: 661}
        fishery.f: 0.2
        fishery.controls: {bag_limit: 5, boat_limit: 5, minimum_length: 500}
        fishery.catch_per_trip: 1
        fishery.release_mortality: 0.4
        fishery.compliance: 0.8
        fishery.high_grading: 0.04
      tarwhine:
        stock.ages: {first: 1, last: 11}
        stock.lengths: {interval: 20}
        stock.growth:
          {linf: 290, k: 0.59, t0: 0.12, linf_sd: 20, k_sd: 0.05, t0_sd: 0.05, length_sd: 10}
        stock.weight: {a: 3.8822e-5, b: 2.846243544}
        stock.maturity: {length50: 177, length95: 192}
        stock.male_maturity: {length50: 170, length95: 196}
        stock.fecundity: {kind: power, exponent: 5.0025, intercept: -17.557}
        fishery.selectivity: {length50: 198, length95: 235}
        fishery.f: 0.8
        fishery.controls: {bag_limit: 20, boat_limit: 20, minimum_length: 240}
        fishery.catch_per_trip: 5
        fishery.release_mortality: 0.05
        fishery.compliance: 0.9
        fishery.high_grading: 0.02
  sigma: {vary: stock.recruitment.sigma, values: [0.3, 0.6]}
  change:
    levels:
      unchanged: {}
      bag_1: {rule.set: {bag_limit: 1, boat_limit: 1}}
      bag_2: {rule.set: {bag_limit: 2, boat_limit: 2}}
      bag_3: {rule.set: {bag_limit: 3, boat_limit: 3}}
      bag_4: {rule.set: {bag_limit: 4, boat_limit: 4}}
      bag_5: {rule.set: {bag_limit: 5, boat_limit: 5}}
      bag_6: {rule.set: {bag_limit: 6, boat_limit: 6}}
      bag_8: {rule.set: {bag_limit: 8, boat_limit: 8}}
      bag_10: {rule.set: {bag_limit: 10, boat_limit: 10}}
      bag_12: {rule.set: {bag_limit: 12, boat_limit: 12}}
      bag_16: {rule.set: {bag_limit: 16, boat_limit: 16}}
      bag_20: {rule.set: {bag_limit: 20, boat_limit: 20}}
      bag_30: {rule.set: {bag_limit: 30, boat_limit: 30}}
      bag_40: {rule.set: {bag_limit: 40, boat_limit: 40}}
      length_200: {rule.set.minimum_length: 200}
      length_210: {rule.set.minimum_length: 210}
      length_220: {rule.set.minimum_length: 220}
      length_230: {rule.set.minimum_length: 230}
      length_240: {rule.set.minimum_length: 240}
      length_250: {rule.set.minimum_length: 250}
      length_260: {rule.set.minimum_length: 260}
      length_270: {rule.set.minimum_length: 270}
      length_280: {rule.set.minimum_length: 280}
      length_290: {rule.set.minimum_length: 290}
      length_300: {rule.set.minimum_length: 300}
      length_350: {rule.set.minimum_length: 350}
      length_400: {rule.set.minimum_length: 400}
      length_450: {rule.set.minimum_length: 450}
      length_500: {rule.set.minimum_length: 500}
      length_550: {rule.set.minimum_length: 550}
      length_600: {rule.set.minimum_length: 600}
      length_650: {rule.set.minimum_length: 650}
      length_700: {rule.set.minimum_length: 700}
      length_750: {rule.set.minimum_length: 750}
      months_1: {rule.set.closed_months: 1}
      months_2: {rule.set.closed_months: 2}
      months_3: {rule.set.closed_months: 3}
      months_4: {rule.set.closed_months: 4}
      months_5: {rule.set.closed_months: 5}
      months_6: {rule.set.closed_months: 6}
      months_7: {rule.set.closed_months: 7}
      months_8: {rule.set.closed_months: 8}
      months_9: {rule.set.closed_months: 9}
      months_10: {rule.set.closed_months: 10}
      months_11: {rule.set.closed_months: 11}
      months_12: {rule.set.closed_months: 12}
      area_10: {rule.set.closed_area: 0.1}
      area_20: {rule.set.closed_area: 0.2}
      area_30: {rule.set.closed_area: 0.3}
      area_40: {rule.set.closed_area: 0.4}
      area_50: {rule.set.closed_area: 0.5}
      area_60: {rule.set.closed_area: 0.6}
      area_70: {rule.set.closed_area: 0.7}
      area_80: {rule.set.closed_area: 0.8}
      area_90: {rule.set.closed_area: 0.9}
      area_100: {rule.set.closed_area: 1}

exclude:
  - {species: dhufish, change: [bag_12, bag_16, bag_20, bag_30, bag_40]}
  - {species: tarwhine, change: [bag_1, bag_2, bag_3, bag_5]}
  - species: dhufish
    change: &short [
        length_200, length_210, length_220, length_230, length_240, length_250, length_260,
        length_270, length_280, length_290
      ]
  - species: tarwhine
    change: &long [
        length_300, length_350, length_400, length_450, length_500, length_550, length_600,
        length_650, length_700, length_750
      ]

analyses:
  start:
    kind: statistics
    title: Before any change
    where: {change: unchanged, sigma: 0.3}
    boxes: false
    measures:
      f: {of: open_area_f, years: [0, 0], label: F}
      killed: {of: killed_fish, years: [0, 0], label: Fish killed}
  dhufish_bag:
    kind: statistics
    title: Dhufish, by bag and boat limit (Figure 2.2a)
    where: {species: dhufish, change: [bag_1, bag_2, bag_3, bag_4, bag_5, bag_6, bag_8, bag_10]}
    measures: &outcomes
      f: {of: open_area_f, years: [10, 10], label: "F in the open area, per year"}
      killed: {of: killed_fish, years: [10, 10], label: Fish killed in year 10}
  tarwhine_bag:
    kind: statistics
    title: Tarwhine, by bag and boat limit (Figure 2.2b)
    where:
      species: tarwhine
      change: [bag_4, bag_6, bag_8, bag_10, bag_12, bag_16, bag_20, bag_30, bag_40]
    measures: *outcomes
  dhufish_length:
    kind: statistics
    title: Dhufish, by minimum length in mm (Figure 2.3)
    where: {species: dhufish, change: *long}
    measures: *outcomes
  tarwhine_length:
    kind: statistics
    title: Tarwhine, by minimum length in mm (Figure 2.3)
    where: {species: tarwhine, change: *short}
    measures: *outcomes
  dhufish_season:
    kind: statistics
    title: Dhufish, by months closed (Figure 2.4a)
    where:
      species: dhufish
      change: &seasons [
          unchanged, months_1, months_2, months_3, months_4, months_5, months_6, months_7,
          months_8, months_9, months_10, months_11, months_12
        ]
    measures: *outcomes
  tarwhine_season:
    kind: statistics
    title: Tarwhine, by months closed (Figure 2.4b)
    where: {species: tarwhine, change: *seasons}
    measures: *outcomes
  dhufish_area:
    kind: statistics
    title: Dhufish, by percentage of the area closed (Figure 2.5)
    where:
      species: dhufish
      change: &areas [
          unchanged, area_10, area_20, area_30, area_40, area_50, area_60, area_70, area_80,
          area_90, area_100
        ]
    measures: *outcomes
  tarwhine_area:
    kind: statistics
    title: Tarwhine, by percentage of the area closed (Figure 2.5)
    where: {species: tarwhine, change: *areas}
    measures: *outcomes

findings:
  - claim: >-
      Cutting the bag limit by 80% lowers F far more for tarwhine than for dhufish, whose F stays
      above its M of 0.101 even at one fish.
    source: Fisher (2012), section 2.5.1
    checks:
      - >-
        tarwhine_bag.values.median(measure=f, sigma=0.3, change=bag_4)
        / tarwhine_bag.values.median(measure=f, sigma=0.3, change=bag_20)
        < 0.5 * dhufish_bag.values.median(measure=f, sigma=0.3, change=bag_1)
        / dhufish_bag.values.median(measure=f, sigma=0.3, change=bag_5)
      - >-
        dhufish_bag.values.median(measure=f, sigma=0.3, change=bag_1) > 0.101
  - claim: >-
      A minimum length hardly changes F on the largest fish. It spares more fish where few die after
      release.
    source: Fisher (2012), section 2.5.2
    checks:
      - >-
        min(dhufish_length.values.median(measure=f))
        > 0.9 * max(dhufish_length.values.median(measure=f))
      - >-
        min(tarwhine_length.values.median(measure=f))
        > 0.9 * max(tarwhine_length.values.median(measure=f))
      - >-
        tarwhine_length.values.median(measure=killed, sigma=0.3, change=length_290)
        / tarwhine_length.values.median(measure=killed, sigma=0.3, change=length_200)
        < dhufish_length.values.median(measure=killed, sigma=0.3, change=length_750)
        / dhufish_length.values.median(measure=killed, sigma=0.3, change=length_300)
  - claim: >-
      A closed season of two months lowers F by under a tenth, and the relative effect of a season
      is alike for the two species.
    source: Fisher (2012), section 2.5.3
    checks:
      - >-
        dhufish_season.values.median(measure=f, sigma=0.3, change=months_2)
        / dhufish_season.values.median(measure=f, sigma=0.3, change=unchanged) > 0.9
      - >-
        tarwhine_season.values.median(measure=f, sigma=0.3, change=months_2)
        / tarwhine_season.values.median(measure=f, sigma=0.3, change=unchanged) > 0.9
      - >-
        abs(dhufish_season.values.median(measure=f, sigma=0.3, change=months_4)
        / dhufish_season.values.median(measure=f, sigma=0.3, change=unchanged)
        - tarwhine_season.values.median(measure=f, sigma=0.3, change=months_4)
        / tarwhine_season.values.median(measure=f, sigma=0.3, change=unchanged)) < 0.05
      - >-
        abs(dhufish_season.values.median(measure=f, sigma=0.3, change=months_6)
        / dhufish_season.values.median(measure=f, sigma=0.3, change=unchanged)
        - tarwhine_season.values.median(measure=f, sigma=0.3, change=months_6)
        / tarwhine_season.values.median(measure=f, sigma=0.3, change=unchanged)) < 0.05
  - claim: >-
      Closing an area raises F in the rest. Deaths stay within a tenth of what they were with half
      of it closed, or 70% for dhufish.
    source: Fisher (2012), section 2.5.4
    checks:
      - >-
        dhufish_area.values.median(measure=f, sigma=0.3, change=area_50)
        / dhufish_area.values.median(measure=f, sigma=0.3, change=unchanged) > 1.5
      - >-
        tarwhine_area.values.median(measure=f, sigma=0.3, change=area_50)
        / tarwhine_area.values.median(measure=f, sigma=0.3, change=unchanged) > 1.5
      - >-
        0.9 < dhufish_area.values.median(measure=killed, sigma=0.3, change=area_70)
        / dhufish_area.values.median(measure=killed, sigma=0.3, change=unchanged) < 1.1
      - >-
        0.9 < tarwhine_area.values.median(measure=killed, sigma=0.3, change=area_50)
        / tarwhine_area.values.median(measure=killed, sigma=0.3, change=unchanged) < 1.1
  - claim: >-
      For dhufish, which often die after release, a long closed season lowers F more than any bag
      limit, minimum length or closed area.
    source: Fisher (2012), section 2.5.6
    note: >-
      The thesis names no length of season. We take eight months; at six it prints nearly the same F
      as for a bag limit of one.
    checks:
      - >-
        dhufish_season.values.median(measure=f, sigma=0.3, change=months_8)
        < min(dhufish_bag.values.median(measure=f))
      - >-
        dhufish_season.values.median(measure=f, sigma=0.3, change=months_8)
        < min(dhufish_length.values.median(measure=f))
      - >-
        dhufish_season.values.median(measure=f, sigma=0.3, change=months_8)
        < min(dhufish_area.values.median(measure=f, change=[area_10, area_50, area_90]))
  - claim: >-
      More variable recruitment widens the outcomes and hardly moves their medians. The widening is
      greater for tarwhine.
    source: Fisher (2012), section 2.5.5
    checks:
      - >-
        dhufish_bag.values.range_90(measure=f, sigma=0.6, change=bag_2)
        > dhufish_bag.values.range_90(measure=f, sigma=0.3, change=bag_2)
      - >-
        tarwhine_bag.values.range_90(measure=f, sigma=0.6, change=bag_8)
        > tarwhine_bag.values.range_90(measure=f, sigma=0.3, change=bag_8)
      - >-
        0.9 < dhufish_bag.values.median(measure=f, sigma=0.6, change=bag_2)
        / dhufish_bag.values.median(measure=f, sigma=0.3, change=bag_2) < 1.1
      - >-
        0.9 < tarwhine_bag.values.median(measure=f, sigma=0.6, change=bag_8)
        / tarwhine_bag.values.median(measure=f, sigma=0.3, change=bag_8) < 1.1
      - >-
        tarwhine_bag.values.range_90(measure=f, sigma=0.6, change=bag_8)
        / tarwhine_bag.values.median(measure=f, sigma=0.6, change=bag_8)
        > dhufish_bag.values.range_90(measure=f, sigma=0.6, change=bag_2)
        / dhufish_bag.values.median(measure=f, sigma=0.6, change=bag_2)
