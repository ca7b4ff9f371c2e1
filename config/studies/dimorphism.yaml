# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
name: dimorphism
title: Size indicators when the sexes grow differently
description: >-
  Section 12 of Basson & Dowling (2008). Their age at maturity is stated in years, but the printed
  Fmsy follows only if it was counted in quarters, so both readings are run. The oldest age, the
  stock's size (and so that of a 2% sample), the level of the test and the splines are our choices.
  Lengths are in cm and weights in kg.
seed: 2008
replicates: 100
record: [ssb, mean_length, median_length, length_95, mean_weight, median_weight, weight_95,
  proportion_big, proportion_mature, mean_length_big, mean_weight_big, mean_length_of_females,
  median_length_of_females, length_95_of_females, mean_weight_of_females, median_weight_of_females,
  weight_95_of_females, proportion_big_of_females, proportion_mature_of_females,
  mean_length_big_of_females, mean_weight_big_of_females, mean_length_of_males,
  median_length_of_males, length_95_of_males, mean_weight_of_males, median_weight_of_males,
  weight_95_of_males, proportion_big_of_males, proportion_mature_of_males, mean_length_big_of_males,
  mean_weight_big_of_males]
report: {sections: []}

scenario:
  years: {history: 0, projection: 30}
  stock:
    seasons: 4
    ages: {first: 0, last: 30}
    natural_mortality: 0.25
    # The spread's a / 4 is read as an age in quarters, although the text calls it annual.
    growth: {linf: 296.51, k: 0.0815, t0: -3.0148, length_sd: &sd {kind: root_age, age_scale: 1}}
    males:
      in_ssb: true
      growth: {linf: 236.9, k: 0.1096, t0: -3.0118, length_sd: *sd}
    weight: {a: 2e-5, b: 2.9}
    maturity: {kind: length_knife_edge, length_at_age: 5}
    recruitment:
      kind: beverton_holt
      steepness: 0.6
      sigma: 0.4
      seasons: [0.5, 0.5, 0, 0]
      r0: {catch_numbers: 25000, at: f_msy}
  fleets:
    longline: {selectivity: {kind: length_knife_edge, length: 120}}
  observation:
    big_length: 170
    subsets: {females: {sex: female}, males: {sex: male}}

factors:
  growth:  # Table 23, and the stylised curves
    levels:
      young_drake: {}
      young_drake_late: {}
      divergent:
        stock.growth: {linf: 350, k: 0.1, t0: -2, length_sd: *sd}
        stock.males.growth: {linf: 200, k: 0.2, t0: -2, length_sd: *sd}
      parallel:
        stock.growth: {linf: 350, k: 0.2, t0: -1.5, length_sd: *sd}
        stock.males.growth: {linf: 200, k: 0.2, t0: -1, length_sd: *sd}
      intersecting:
        stock.growth: {linf: 350, k: 0.15, t0: 0, length_sd: *sd}
        stock.males.growth: {linf: 200, k: 0.3, t0: -1.5, length_sd: *sd}
      berkeley_houde:
        stock.growth: {linf: 340.04, k: 0.09465, t0: -2.5912, length_sd: *sd}
        stock.males.growth: {linf: 217.36, k: 0.1948, t0: -2.0444, length_sd: *sd}
      montiel:
        stock.growth: {linf: 282, k: 0.2925, t0: 0.11, length_sd: *sd}
        stock.males.growth: {linf: 250, k: 0.3216, t0: -0.75, length_sd: *sd}
      ehrhardt:
        stock.growth: {linf: 364.69, k: 0.0262, t0: -0.556, length_sd: *sd}
        stock.males.growth: {linf: 189.58, k: 0.0105, t0: -0.41, length_sd: *sd}
  maturity_in:
    levels:
      years: {}
      quarters: {stock.maturity.length_at_age: 1.25}
  f_times:
    levels:
      0.5: {rule: {kind: constant, value: {times: 0.5, of: f_msy}}}
      1: {rule: {kind: constant, value: f_msy}}
      2: {rule: {kind: constant, value: {times: 2, of: f_msy}}}
  sigma: {vary: stock.recruitment.sigma, values: [0.05, 0.2, 0.4]}
  sampling:
    levels:
      all: {observation.sampled_fraction: 1}
      two_percent: {observation.sampled_fraction: 0.02}
      hundred_a_sex: {observation.sample_size: 100, observation.per_sex: true}
overrides:  # Maturity at 9, in place of 5.
  - {where: {growth: young_drake_late, maturity_in: years}, set: {stock.maturity.length_at_age: 9}}
  - {where: {growth: young_drake_late, maturity_in: quarters}, set: {stock.maturity.length_at_age: 2.25}}
exclude:  # The other published curves are needed only at equilibrium.
  - {growth: &others [berkeley_houde, montiel, ehrhardt], f_times: [0.5, 2]}
  - {growth: *others, sigma: [0.05, 0.2]}
  - {growth: *others, sampling: [two_percent, hundred_a_sex]}

analyses:
  published_curves:
    kind: response_curves
    title: The published growth curves, sexes together (Figure 134)
    where: {<<: &one {f_times: 1, sigma: 0.4, sampling: all}, growth: [young_drake, berkeley_houde, montiel, ehrhardt]}
    by: growth
    indicators: [mean_length, length_95, mean_weight, weight_95, proportion_big, proportion_mature]
  published_by_sex:
    kind: response_curves
    title: The published growth curves, by sex (Figures 135-137)
    where: {<<: *one, maturity_in: years, growth: [young_drake, berkeley_houde, montiel]}
    subsets: &sexes [females, males]
    indicators: [mean_length, mean_weight, weight_95, proportion_big]
  stylised:
    kind: response_curves
    title: The stylised growth curves, by sex (Figure 138)
    where: {<<: *one, growth: &five [young_drake, young_drake_late, divergent, parallel, intersecting]}
    subsets: *sexes
    indicators: [mean_length, mean_weight]
  responsiveness:
    kind: equilibrium
    title: Responsiveness at Fmsy, over the five growth scenarios (Figure 139)
    where: {<<: *one, growth: *five}
    by: maturity_in
    pool: [growth]
    show: [change_ratio]
    indicators:
      [mean_length, mean_length_of_females, mean_length_of_males, median_length,
       median_length_of_females, median_length_of_males, length_95, length_95_of_females,
       length_95_of_males, mean_weight, mean_weight_of_females, mean_weight_of_males, median_weight,
       median_weight_of_females, median_weight_of_males, weight_95, weight_95_of_females,
       weight_95_of_males, proportion_big, proportion_big_of_females, proportion_big_of_males,
       proportion_mature, proportion_mature_of_females, proportion_mature_of_males, mean_length_big,
       mean_length_big_of_females, mean_length_big_of_males, mean_weight_big,
       mean_weight_big_of_females, mean_weight_big_of_males]
  no_change:
    kind: no_change
    title: No-change errors in every case
    description: The table lists every case, and the next sections plot some of them.
    where: {growth: *five}
    subsets: *sexes
    chart: false
    indicators: &ten
      [mean_length, median_length, length_95, mean_weight, median_weight, weight_95, proportion_big,
       proportion_mature, mean_length_big, mean_weight_big]
  by_sampling:
    kind: no_change
    title: No-change errors for parallel growth at Fmsy, by sampling (Figures 141-143)
    where: {growth: parallel, maturity_in: quarters, f_times: 1, sigma: 0.4}
    subsets: *sexes
    indicators: *ten
  predicted:
    kind: additive_model
    title: Predicting the change in spawning biomass at Fmsy (Figure 144)
    where: {growth: [young_drake, divergent, parallel, intersecting], maturity_in: quarters, f_times: 1, sigma: 0.4}
    subsets: *sexes
    indicators: *ten

findings:
  - claim: Female indicators respond more than male ones, and pooled ones lie between.
    source: &source Basson & Dowling (2008), section 12.3
    checks:
      - stylised.curves.ratio(growth=young_drake, maturity_in=quarters, indicator=mean_length, times=1, subset=females) < stylised.curves.ratio(growth=young_drake, maturity_in=quarters, indicator=mean_length, times=1, subset=all) < stylised.curves.ratio(growth=young_drake, maturity_in=quarters, indicator=mean_length, times=1, subset=males)
      - stylised.curves.ratio(growth=divergent, maturity_in=quarters, indicator=mean_length, times=1, subset=females) < stylised.curves.ratio(growth=divergent, maturity_in=quarters, indicator=mean_length, times=1, subset=all) < stylised.curves.ratio(growth=divergent, maturity_in=quarters, indicator=mean_length, times=1, subset=males)
      - stylised.curves.ratio(growth=parallel, maturity_in=quarters, indicator=mean_length, times=1, subset=females) < stylised.curves.ratio(growth=parallel, maturity_in=quarters, indicator=mean_length, times=1, subset=all) < stylised.curves.ratio(growth=parallel, maturity_in=quarters, indicator=mean_length, times=1, subset=males)
      - stylised.curves.ratio(growth=intersecting, maturity_in=quarters, indicator=mean_length, times=1, subset=females) < stylised.curves.ratio(growth=intersecting, maturity_in=quarters, indicator=mean_length, times=1, subset=all) < stylised.curves.ratio(growth=intersecting, maturity_in=quarters, indicator=mean_length, times=1, subset=males)
  - claim: The pattern of growth matters more than the sex.
    source: *source
    checks:
      - >-
        max(published_by_sex.curves.ratio(indicator=mean_length, times=1, subset=all)) - min(published_by_sex.curves.ratio(indicator=mean_length, times=1, subset=all))
        > abs(published_by_sex.curves.ratio(growth=young_drake, indicator=mean_length, times=1, subset=males) - published_by_sex.curves.ratio(growth=young_drake, indicator=mean_length, times=1, subset=females))
      - >-
        max(published_by_sex.curves.ratio(indicator=mean_length, times=1, subset=all)) - min(published_by_sex.curves.ratio(indicator=mean_length, times=1, subset=all))
        > abs(published_by_sex.curves.ratio(growth=montiel, indicator=mean_length, times=1, subset=males) - published_by_sex.curves.ratio(growth=montiel, indicator=mean_length, times=1, subset=females))
    note: The report makes an exception for divergent curves.
  - claim: Mean weight responds more than mean length.
    source: *source
    checks:
      - min(stylised.curves.change_ratio(indicator=mean_weight, times=1, subset=all)) > max(stylised.curves.change_ratio(indicator=mean_length, times=1, subset=all))
  - claim: Means respond most with Montiel's growth, and least with Young & Drake's.
    source: *source
    checks:
      - published_curves.curves.ratio(maturity_in=quarters, indicator=mean_weight, times=2, growth=montiel) < published_curves.curves.ratio(maturity_in=quarters, indicator=mean_weight, times=2, growth=berkeley_houde) < published_curves.curves.ratio(maturity_in=quarters, indicator=mean_weight, times=2, growth=young_drake)
  - claim: The proportion of big fish reverses that order.
    source: *source
    checks:
      - published_curves.curves.ratio(maturity_in=quarters, indicator=proportion_big, times=2, growth=montiel) > published_curves.curves.ratio(maturity_in=quarters, indicator=proportion_big, times=2, growth=berkeley_houde) > published_curves.curves.ratio(maturity_in=quarters, indicator=proportion_big, times=2, growth=young_drake)
  - claim: At 2 Fmsy, that proportion's fall differs by over 20 points between those two curves.
    source: *source
    checks:
      - published_curves.curves.ratio(maturity_in=years, indicator=proportion_big, times=2, growth=montiel) - published_curves.curves.ratio(maturity_in=years, indicator=proportion_big, times=2, growth=young_drake) > 0.2
      - published_curves.curves.ratio(maturity_in=quarters, indicator=proportion_big, times=2, growth=montiel) - published_curves.curves.ratio(maturity_in=quarters, indicator=proportion_big, times=2, growth=young_drake) > 0.2
  - claim: A change is missed less often with higher F, better sampling and steadier recruitment.
    source: *source
    checks:
      - mean(no_change.errors.error(f_times=2)) < mean(no_change.errors.error(f_times=1)) < mean(no_change.errors.error(f_times=0.5))
      - mean(no_change.errors.error(sampling=all)) < mean(no_change.errors.error(sampling=two_percent)) < mean(no_change.errors.error(sampling=hundred_a_sex))
      - mean(no_change.errors.error(sigma=0.05)) < mean(no_change.errors.error(sigma=0.2)) < mean(no_change.errors.error(sigma=0.4))
  - claim: Poor sampling degrades male indicators more than female ones, and percentiles more than means.
    source: *source
    checks:
      - >-
        mean(no_change.errors.error(subset=males, sampling=hundred_a_sex)) - mean(no_change.errors.error(subset=males, sampling=all))
        > mean(no_change.errors.error(subset=females, sampling=hundred_a_sex)) - mean(no_change.errors.error(subset=females, sampling=all))
      - >-
        mean(no_change.errors.error(indicator=[mean_length, mean_weight], sampling=hundred_a_sex)) - mean(no_change.errors.error(indicator=[mean_length, mean_weight], sampling=all))
        < mean(no_change.errors.error(indicator=[length_95, weight_95], sampling=hundred_a_sex)) - mean(no_change.errors.error(indicator=[length_95, weight_95], sampling=all))
published: ../published/dimorphism.csv
