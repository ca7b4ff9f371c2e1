# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
name: responsiveness
title: The response of indicators at Fmsy, over a grid of life histories
description: >-
  The 243 life histories of Basson & Dowling (2008, Table 4) under three selectivities, at
  equilibrium and without error.
extends: main
replicates: 1
record: [performance]
report: {sections: []}

scenario:
  years: {history: 0, projection: 1}
  stock.correlated_life_history: null
  stock.recruitment.r0: 10000
  assumed: null
  rule: {kind: constant, value: f_msy}

factors:
  life_history: null
  noise: null
  rule: null
  steepness: {vary: stock.recruitment.steepness, values: [0.3, 0.6, 0.9]}
  selectivity:
    levels:
      flat:
        fleets.longline.selectivity.kind: logistic
        fleets.longline.selectivity.slope: 0.7
      wide_dome:
        fleets.longline.selectivity.kind: dome
        fleets.longline.selectivity.full_ages: 4
        fleets.longline.selectivity.decline: 6
      narrow_dome:
        fleets.longline.selectivity.kind: dome
        fleets.longline.selectivity.full_ages: 2
        fleets.longline.selectivity.decline: 6
  k: {vary: stock.growth.k, values: [0.2, 0.4, 0.6]}
  M: {vary: stock.natural_mortality, values: [0.1, 0.2, 0.4]}
  ages:
    levels:
      mature_2_caught_1: {stock.maturity.age: 2, fleets.longline.selectivity.age50: 1}
      mature_2_caught_2: {stock.maturity.age: 2, fleets.longline.selectivity.age50: 2}
      mature_2_caught_3: {stock.maturity.age: 2, fleets.longline.selectivity.age50: 3}
      mature_4_caught_2: {stock.maturity.age: 4, fleets.longline.selectivity.age50: 2}
      mature_4_caught_4: {stock.maturity.age: 4, fleets.longline.selectivity.age50: 4}
      mature_4_caught_5: {stock.maturity.age: 4, fleets.longline.selectivity.age50: 5}
      mature_6_caught_3: {stock.maturity.age: 6, fleets.longline.selectivity.age50: 3}
      mature_6_caught_6: {stock.maturity.age: 6, fleets.longline.selectivity.age50: 6}
      mature_6_caught_7: {stock.maturity.age: 6, fleets.longline.selectivity.age50: 7}

analyses:
  overall:
    kind: equilibrium
    title: All life histories together (Figure 8)
    pool: [steepness, k, M, ages]
    show: [change_ratio]
  flat:
    kind: equilibrium
    title: Flat selectivity, by growth and mortality (Figures 2-5)
    where: {selectivity: flat}
    indicators: [mean_length, length_90, mean_weight, weight_90]
    by: steepness
    pool: [ages]
    show: [ratio]
  shapes:
    kind: equilibrium
    title: By selectivity, steepness and growth (Figures 6 and 7)
    indicators: [mean_length, weight_90]
    by: selectivity
    pool: [M, ages]
    show: [ratio]

findings:
  - claim: CPUE responds far more than size.
    source: section 8.3.1.1
    checks:
      - >-
        min(overall.change_ratios.median(indicator=[cpue, cpue_big, cpue_weight, cpue_spawners]))
        > 2 * max(overall.change_ratios.median(indicator=[mean_length, median_length, length_90,
        mean_weight, median_weight, weight_90]))
  - claim: Weight responds more than length.
    source: section 8.3.1.1
    checks:
      - >-
        overall.change_ratios.median(selectivity=flat, indicator=mean_weight)
        > overall.change_ratios.median(selectivity=flat, indicator=mean_length)
      - >-
        overall.change_ratios.median(selectivity=flat, indicator=median_weight)
        > overall.change_ratios.median(selectivity=flat, indicator=median_length)
      - >-
        overall.change_ratios.median(selectivity=flat, indicator=weight_90)
        > overall.change_ratios.median(selectivity=flat, indicator=length_90)
  - claim: Size responds most with slow growth, high steepness and flat selectivity.
    source: section 8.4
    checks:
      - >-
        shapes.ratios.median(indicator=mean_length, k=0.2, steepness=0.9, selectivity=flat)
        == min(shapes.ratios.median(indicator=mean_length))
  - claim: Dome-shaped selectivity weakens the response of size, and a narrow dome weakens it more.
    source: section 8.3.1.1
    checks:
      - >-
        overall.ratios.median(indicator=mean_length, selectivity=flat)
        < overall.ratios.median(indicator=mean_length, selectivity=wide_dome)
        < overall.ratios.median(indicator=mean_length, selectivity=narrow_dome)
