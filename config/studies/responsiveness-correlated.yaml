# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
name: responsiveness-correlated
title: The response of indicators, over correlated life histories
description: >-
  Random life histories as in Basson & Dowling (2008, section 8.2.4.1): M and k are correlated, and
  20-40% of fish survive to the ages at maturity and at first capture. The bands of steepness, and
  the last age of 50, are our choices.
extends: responsiveness
replicates: 100
report: {sections: []}

scenario:
  stock:
    ages.last: 50
    natural_mortality: 0.2
    growth.k: 0.2
    maturity.age: &surviving {uniform: [4.581, 8.047]}  # -ln(0.4) / M to -ln(0.2) / M
    correlated_life_history: {log_variance: 0.3, correlation: 0.8, selection_keeps: survival}
  fleets.longline.selectivity.age50: *surviving

factors:
  k: null
  M: null
  ages: null
  steepness:
    levels:
      0.3-0.5: {stock.recruitment.steepness: {uniform: [0.3, 0.5]}}
      0.5-0.6: {stock.recruitment.steepness: {uniform: [0.5, 0.6]}}
      0.6-0.95: {stock.recruitment.steepness: {uniform: [0.6, 0.95]}}

analyses:
  at_msy:
    kind: equilibrium
    title: At Fmsy (Figures 9-14)
    each_replicate: true
    by: selectivity
    pool: [steepness]
    show: [by_steepness, percentiles, change_ratio, spr40]
  at_spr40:
    kind: equilibrium
    title: At Fspr40, and against Fmsy (Figures 15-17)
    at: f_spr40
    against: f_msy
    each_replicate: true
    indicators: [median_length, median_weight, proportion_big, cpue_big, cpue_weight]
    by: selectivity
    pool: [steepness]
    show: [by_steepness]

findings:
  - claim: Fspr40 is below Fmsy where steepness is above about 0.6, and above it under 0.5.
    source: section 8.3.2
    checks:
      - median(at_msy.stocks.f_spr40_to_f_msy(steepness="0.6-0.95", f_msy_or_spr40_bounded=0)) < 1
      - median(at_msy.stocks.f_spr40_to_f_msy(steepness="0.3-0.5", f_msy_or_spr40_bounded=0)) > 1
  - claim: The correlated set shows the grid's pattern, of CPUE above weight above length.
    source: section 8.3.1.2
    checks:
      - >-
        at_msy.change_ratios.median(selectivity=flat, indicator=cpue)
        > at_msy.change_ratios.median(selectivity=flat, indicator=mean_weight)
        > at_msy.change_ratios.median(selectivity=flat, indicator=mean_length)
