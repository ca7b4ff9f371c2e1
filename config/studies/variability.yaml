# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
name: variability
title: Indicators under recruitment noise, and after a cut in F
description: >-
  The stocks of Basson & Dowling (2008, Table 5), observed without error: 50 years at three times
  Fmsy, then 300 at Fmsy or a multiple of it. Fmsy is as printed under their Figures 22 and 23: 0.23
  (flat) or 0.36 (dome) for the long-lived stock, and 1.2 for the short-lived one. Our Fmsy at this
  steepness is far higher, where the yield curve is almost level. The publication used one run of
  each.
extends: main
replicates: 50
record: [standard, recruits, indicator_ratios]
report: {sections: []}
published: ../published/variability.csv

scenario:
  years: {history: 50, projection: 300}
  stock.correlated_life_history: null
  stock.recruitment.steepness: 0.999
  fleets.longline.history.f: 3.6
  assumed: null
  rule: {kind: constant, value: 1.2}

factors:
  steepness: null
  noise: null
  rule: null
  sigma: {vary: stock.recruitment.sigma, values: [0.1, 0.4, 0.7]}
  times_f_msy:
    levels: {0.5: {}, 1: {}, 2: {}}

exclude:
  - {sigma: [0.1, 0.7], times_f_msy: [0.5, 2]}
  - {life_history: short_lived, times_f_msy: [0.5, 2]}
  - {selectivity: dome, times_f_msy: [0.5, 2]}

overrides:
  - where: {life_history: long_lived, selectivity: flat}
    set: {rule.value: 0.23, fleets.longline.history.f: 0.69}
  - where: {life_history: long_lived, selectivity: dome}
    set: {rule.value: 0.36, fleets.longline.history.f: 1.08}
  - where: {times_f_msy: 0.5}
    set: {rule.value: 0.115}
  - where: {times_f_msy: 2}
    set: {rule.value: 0.46}

analyses:
  one_run:
    kind: traces
    title: One run, with low and high recruitment noise (Figures 18-20)
    where: {life_history: long_lived, selectivity: flat, sigma: [0.1, 0.7], times_f_msy: 1}
    variables: [recruits]
    indicators: [median_weight, cpue_spawners]
  noise:
    kind: variability
    title: By recruitment noise (Figures 22 and 23)
    where: {times_f_msy: 1}
    by: sigma
    show: [cv]
  memory:
    kind: variability
    title: By life history and selectivity (Figures 24 and 25)
    where: {sigma: 0.7, times_f_msy: 1}
    show: [autocorrelation]
  fishing:
    kind: variability
    title: By fishing mortality (Figure 21)
    where: {life_history: long_lived, selectivity: flat, sigma: 0.4}
    by: times_f_msy
    show: [cv]
  cut:
    kind: return_time
    title: Return times (Table 6)
    where: {sigma: 0.4, times_f_msy: 1}

findings:
  - claim: CPUE varies more than size does.
    source: section 8.3.3
    checks:
      - >-
        min(noise.cv.cv(sigma=0.4, indicator=[cpue, cpue_weight, cpue_spawners]))
        > max(noise.cv.cv(sigma=0.4, indicator=[mean_length, median_length, length_90]))
  - claim: Recruitment noise matters more to an indicator's CV than the harvest rate.
    source: section 8.3.3
    checks:
      - >-
        noise.cv.cv(life_history=long_lived, selectivity=flat, indicator=cpue, sigma=0.7)
        / noise.cv.cv(life_history=long_lived, selectivity=flat, indicator=cpue, sigma=0.1)
        > max(fishing.cv.cv(indicator=cpue)) / min(fishing.cv.cv(indicator=cpue))
  - claim: The autocorrelation of mean length turns negative, and that of CPUE decays from above.
    source: section 8.3.4
    checks:
      - min(memory.autocorrelation.r(life_history=long_lived, selectivity=flat, indicator=mean_length)) < -0.1
      - min(memory.autocorrelation.r(life_history=short_lived, selectivity=flat, indicator=mean_length)) < -0.1
      - min(memory.autocorrelation.r(indicator=cpue)) > -0.1
  - claim: Indicators return sooner in the short-lived stock.
    source: section 8.3.5
    checks:
      - mean(cut.years.median(life_history=short_lived)) < mean(cut.years.median(life_history=long_lived))
  - claim: Weight returns more slowly than length, and CPUE in weight than CPUE in numbers.
    source: section 8.3.5
    checks:
      - mean(cut.years.mean(indicator=mean_weight)) > mean(cut.years.mean(indicator=mean_length))
      - mean(cut.years.mean(indicator=cpue_weight)) > mean(cut.years.mean(indicator=cpue))
