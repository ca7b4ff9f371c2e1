# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
name: standardisation
title: Standardising mean length, on synthetic samples
description: >-
  SYNTHETIC data. The records behind section 7 of Basson & Dowling (2008) were not published, so
  these fish are drawn from invented effects of year, area and quarter. As in their swordfish
  samples, sampling thins out and moves between areas whose fish differ in size. The models are
  those of the standardise command. The findings test the method, not their fisheries.

analyses:
  samples:
    kind: standardisation
    title: Stable and drifting sampling
    seed: 1
    replicates: 30
    years: 25
    fish: [2000, 400]
    length: 140
    big: 150
    areas: [-0.10, -0.06, -0.02, 0.02, 0.06, 0.10]
    quarters: [0, 0.01, -0.03, 0.01]
    year_sigma: 0.02
    cell_sigma: 0.03
    fish_sigma: 0.2
    formulas:
      - year + area + quarter
      - year + area * quarter
      - year + region + quarter
    cases:
      stable: {first_shares: [1, 1, 1, 1, 1, 1]}
      drifting: &drifting
        first_shares: [5, 4, 2, 1, 0, 0]
        last_shares: [0, 0, 1, 2, 4, 5]
        visited: 3
      hidden_decline: {<<: *drifting, change: -0.1}

findings:
  - claim: Sampling that drifts to larger fish causes a spurious increase, and standardising removes it.
    source: Section 7, swordfish
    checks:
      - samples.summary.nominal_bias(case=drifting) > 0.03
      - samples.summary.pooled_bias(case=drifting) > 0.03
      - abs(samples.summary.standardised_bias(case=drifting)) < 0.01
  - claim: The same holds for the proportion of big fish.
    source: Section 7, swordfish
    checks:
      - samples.summary.nominal_big_trend(case=drifting) > 0.05
      - abs(samples.summary.standardised_big_trend(case=drifting)) < 0.02
  - claim: Standardising shows a real decline that drifting sampling hides.
    source: Section 7, bigeye
    checks:
      - samples.summary.nominal_bias(case=hidden_decline) > 0.03
      - abs(samples.summary.standardised_trend(case=hidden_decline) + 0.1) < 0.01
  - claim: With stable sampling, the standardised index is close to the nominal one.
    source: Section 7, tunas
    checks:
      - samples.summary.nominal_gap(case=stable) < 0.01
  - claim: An interaction of area and quarter barely changes the year effects.
    source: Section 7
    checks:
      - max(samples.models.gap(formula="year + area * quarter")) < 0.005
  - claim: Areas that are too coarse have a higher AIC.
    source: Section 7, swordfish
    checks:
      - >-
        min(samples.models.delta_aic(formula="year + region + quarter"))
        > max(samples.models.delta_aic(formula="year + area + quarter"))
  - claim: Areas that are too coarse leave part of the spurious increase.
    source: Section 7, swordfish
    note: >-
      Here they overshoot, to a spurious decline. The only years that sample both regions visit
      their most different areas, so the regions' effect is overstated.
    checks:
      - samples.models.bias(case=drifting, formula="year + region + quarter") > 0.01
  - claim: Standard errors rise as samples shrink.
    source: Section 7, tunas
    checks:
      - min(samples.summary.se_growth()) > 1.2
  - claim: The binomial models are overdispersed.
    source: Section 7
    checks:
      - min(samples.summary.binomial_dispersion()) > 1.2
published: ../published/standardisation.csv
