# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
name: stability
title: When does a harvest rule make the stock cycle?
description: >-
  Section 11 of Basson & Dowling (2008): simple rules as feedback on Schaefer and Fox production
  models, with K = 100. Their alpha is "response" in examples 1-8 and "slope" in examples 9-10.
  Levels of biomass in the settings are shares of K. Many of their values were given only in panel
  headings, which our copy of the publication lacks; each part says which values are our choice.
published: ../published/stability.csv

analyses:
  catch_by_change:
    kind: change_stability
    title: Catch follows the change in biomass (Figure 112, top)
    description: "Example 1: change in catch = response × change in biomass. The values of r are our choice."
    example: 1
    r: &rates [0.2, 1, 2]
    response: [0.05, 0.5, 1, 2]
    by: response
  catch_by_relative_change:
    kind: change_stability
    title: Catch follows the relative change (Figure 112, bottom)
    description: "Example 2: change in catch = response × relative change in biomass. The values of r are our choice."
    example: 2
    r: *rates
    response: [0.5, 5, 20, 50]
    by: response
  catch_in_proportion:
    kind: change_stability
    title: Catch changes in proportion (Figure 113)
    description: "Example 3: relative change in catch = response × relative change in biomass. The values of r are our choice."
    example: 3
    r: [0.2, 1, 2, 2.5]
    response: [0.05, 1, 2, 4]
    by: response
  pushes:
    kind: perturbation
    title: After a small perturbation (Figure 114)
    description: >-
      Example 1, perturbed up or down by 0.01 from an equilibrium at a biomass of 20, 50 or 80. The
      responses are our choice, and so is r except in the last row. The signs of the first two
      panels follow the publication's text, which its caption contradicts. The rule responds to the
      perturbation, so a stable stock returns to its start; the text has the third panel end just
      beside it.
    example: 1
    push: -0.0001
    cases:
      20 down: {r: 1, response: 0.5, start: 0.2}
      20 up: {r: 1, response: 0.5, start: 0.2, push: 0.0001}
      80 down: {r: 0.2, response: 0.05, start: 0.8}
      20 down, strong response: {r: 0.2, response: 2, start: 0.2}
      80 down, strong response: {r: 0.2, response: 2, start: 0.8}
      50 down, strong response: {r: 0.2, response: 2, start: 0.5}
      20 up, r 2: {r: 2, response: 0.05, start: 0.2, push: 0.0001}
      20 down, r 2: {r: 2, response: 0.05, start: 0.2}
      80 down, r 2, strong response: {r: 2, response: 2, start: 0.8}
  no_target:
    kind: perturbation
    title: These rules have no target
    description: This illustration is our addition. Each stock loses 1% of K and then stays near where it began, high or low. Examples 7 and 8 are on the Fox model.
    example: [3, 6, 7, 8]
    r: 0.5
    response: 1.5
    start: [0.2, 0.8]
    push: -0.01
    steps: 60
    by: start
  f_by_change:
    kind: change_stability
    title: F follows the change in biomass (Figure 115, top)
    description: "Example 4: change in F = response × change in biomass. The values of r are our choice."
    example: 4
    r: *rates
    response: [0.001, 0.01, 0.02]
    by: response
  f_by_relative_change:
    kind: change_stability
    title: F follows the relative change (Figure 115, middle)
    description: "Example 5: change in F = response × relative change in biomass. The values of r are our choice."
    example: 5
    r: *rates
    response: [0.1, 1, 2]
    by: response
  f_in_proportion:
    kind: change_stability
    title: F changes in proportion (Figure 115, bottom)
    description: "Example 6: relative change in F = response × relative change in biomass. The values of r are our choice."
    example: 6
    r: *rates
    response: [0.05, 1, 2, 4]
    by: response
  fox:
    kind: change_stability
    title: Proportional rules on the Fox model (Figure 116)
    description: >-
      Example 7 changes the catch in proportion, and example 8 changes F. The publication draws only
      the first, and misprints the eigenvalue of the second. The values of r are our choice.
    example: [7, 8]
    r: *rates
    response: [0.5, 1, 1.5, 2, 2.5]
    by: response

  sigmoid_shape:
    kind: rule_equilibria
    title: The sigmoid catch rule (Figure 117)
    description: Example 9 with r = 0.2, a highest catch of MSY, and its midpoint at half of K.
    example: 9
    r: 0.2
    max: 5
    slope: [1, 10, 50]
    midpoint: 0.5
    by: slope
    show: [harvest, change]
  equilibria:
    kind: rule_equilibria
    title: Several equilibria (Figures 118 and 119)
    description: >-
      Example 9 with r = 0.2, so that MSY is 5. The midpoint of 0.7 and the highest catch of 10 are
      our choice. In the first panel two equilibria lie within 0.03 of a biomass of 50.
    example: 9
    r: 0.2
    max: [5, 10]
    slope: [1, 10, 50]
    midpoint: [0.2, 0.5, 0.7]
    by: slope
    show: [change, multiplier]
  fast_stock:
    kind: bifurcation
    title: A productive stock, without and with a lag (Figures 120 and 124)
    description: >-
      Example 9 with r = 1, so that MSY is 25, and slope 50. Of the highest catches, the text gives
      26; the others are our choice.
    example: 9
    r: 1
    lag: [0, 1]
    max: [20, 25, 26, 50]
    slope: 50
    midpoint: &midpoints {first: 0.02, last: 0.98, step: 0.02}
  slow_stock:
    kind: bifurcation
    title: A slow stock, without and with a lag (Figure 123)
    description: Example 9 with r = 0.2 and slope 50, and a highest catch of 1, 2 and 4 times MSY.
    example: 9
    r: 0.2
    lag: [0, 1]
    max: [5, 10, 20]
    slope: 50
    midpoint: *midpoints
  slow_orbits:
    kind: orbit
    title: Orbits of the slow stock (Figure 121)
    description: >-
      Example 9 with a lag, r = 0.2 and slope 50. The highest catches and midpoints are our choice;
      the middle panel's were chosen to give the ranges in the publication's text.
    example: 9
    r: 0.2
    lag: 1
    slope: 50
    cases:
      max 10, midpoint 0.4: {max: 10, midpoint: 0.4}
      max 20, midpoint 0.29: {max: 20, midpoint: 0.29}
      max 20, midpoint 0.6: {max: 20, midpoint: 0.6}
  fast_orbits:
    kind: orbit
    title: Orbits of the productive stock (Figure 122)
    description: Example 9 without a lag, with r = 1 and slope 50. The highest catches and midpoints are our choice.
    example: 9
    r: 1
    slope: 50
    cases:
      max 26, midpoint 0.14: {max: 26, midpoint: 0.14}
      max 26, midpoint 0.3: {max: 26, midpoint: 0.3}
      max 50, midpoint 0.4: {max: 50, midpoint: 0.4}
  catch_or_f:
    kind: bifurcation
    title: Catch rules against F rules (Figures 125 and 126)
    description: >-
      Examples 9 and 10, with the highest catch at MSY and the highest F at Fmsy. The values r = 1
      and slopes of 25 and 50 are our choice.
    rule: [sigmoid_catch, sigmoid_f]
    r: 1
    lag: [0, 1]
    max_to_msy: 1
    slope: [25, 50]
    midpoint: *midpoints
  both_sigmoids:
    kind: rule_equilibria
    title: Local stability of the same rules
    description: With r = 1, slope 50 and the midpoint at 0.6 K.
    rule: [sigmoid_catch, sigmoid_f]
    r: 1
    lag: [0, 1]
    max_to_msy: 1
    slope: 50
    midpoint: 0.6
    show: [table]
  realistic_shapes:
    kind: rule_equilibria
    title: Sigmoids that resemble 10-40 and 20-40 rules (Figure 127)
    description: The circles are for a catch rule on a Schaefer stock with r = 1, which is our addition.
    example: 9
    r: 1
    max_to_msy: 1
    slope: [15, 25]
    midpoint: [0.3, 0.4]
    by: slope
    show: [harvest]
  largest_r:
    kind: cycle_threshold
    title: The largest r without cycles (Figure 128)
    description: >-
      Examples 9 (catch) and 10 (F) with a lag, slope 25, a maximum at MSY or Fmsy, and every
      midpoint from 0.02 to 0.4. The publication judged this from plots; here it is a search.
    model: [schaefer, fox]
    example: [9, 10]
    lag: 1
    max_to_msy: 1
    slope: 25
    midpoint: {first: 0.02, last: 0.4, step: 0.02}
    across: midpoint
    max_r: 10
  at_largest_r:
    kind: bifurcation
    title: Bifurcations near those values of r (Figure 128)
    description: The text gives r = 2 for the first panel. The others are just below the thresholds above.
    lag: 1
    max_to_msy: 1
    slope: 25
    midpoint: *midpoints
    cases:
      Schaefer, catch, r 2: {example: 9, r: 2}
      Schaefer, F, r 1.6: {example: 10, r: 1.6}
      Fox, catch, r 8: {model: fox, example: 9, r: 8}
      Fox, F, r 2.4: {model: fox, example: 10, r: 2.4}
  unfished:
    kind: cycle_threshold
    title: The same search without fishing
    description: The Schaefer model alone, started at half of K.
    example: 9
    max: 0
    slope: 1
    midpoint: 0.5
    start: 0.5
  noise:
    kind: process_noise
    title: Cycles under process error (Figures 129 and 130)
    description: >-
      Example 9 with a lag and slope 50. The CV of 30% is the publication's. All else is our choice.
      It does not say what the error multiplies, so both readings are shown. Without noise, the
      first rule reaches an equilibrium and the other two cycle.
    example: 9
    lag: 1
    slope: 50
    midpoint: 0.5
    cv: [0.3, 0]
    by: cv
    seed: 2008
    cases:
      settles, error on production: {r: 0.2, max: 5}
      slow cycle, error on production: {r: 0.2, max: 20}
      fast cycle, error on production: {r: 1, max: 40}
      settles, error on biomass: {r: 0.2, max: 5, noise_on: biomass}
      slow cycle, error on biomass: {r: 0.2, max: 20, noise_on: biomass}
      fast cycle, error on biomass: {r: 1, max: 40, noise_on: biomass}
    show: [series, phase, autocorrelation, table]

  own_ramp:
    kind: bifurcation
    title: Linear ramps, as the limit nears the target
    description: >-
      Our addition: a ramp in F with a lag, r = 0.5 and a target of 0.4 K. Copy this part and the
      next to try your own r, K and ramp.
    rule: ramp_f
    r: 0.5
    lag: 1
    max_to_msy: [1, 1.5, 2]
    limit: {first: 0, last: 0.39, step: 0.01}
    target: 0.4
    across: limit
  own_ramp_equilibria:
    kind: rule_equilibria
    title: Equilibria of one such ramp
    description: The 20-40 ramp with a maximum of 1.5 Fmsy, on both models.
    model: [schaefer, fox]
    rule: ramp_f
    r: 0.5
    lag: 1
    max_to_msy: 1.5
    limit: 0.2
    target: 0.4
    show: [table]

findings:
  - claim: The analytic eigenvalues of all ten examples agree with numerical Jacobians.
    source: Table 22, equations 28 and 30
    note: Example 8 is in its corrected form.
    checks:
      - >-
        max(catch_by_change.summary.jacobian_difference(), catch_by_relative_change.summary.jacobian_difference(),
        catch_in_proportion.summary.jacobian_difference(), f_by_change.summary.jacobian_difference(),
        f_by_relative_change.summary.jacobian_difference(), f_in_proportion.summary.jacobian_difference(),
        fox.summary.jacobian_difference()) < 1e-4
      - max(equilibria.points.jacobian_difference()) < 1e-4
      - max(both_sigmoids.points.jacobian_difference()) < 1e-4
  - claim: A rule that only follows change neither rebuilds a depleted stock nor fishes down a large one.
    source: section 11.6
    checks:
      - 0.15 < min(no_target.summary.final_biomass(start=0.2)) / 100 <= max(no_target.summary.final_biomass(start=0.2)) / 100 < 0.25
      - 0.75 < min(no_target.summary.final_biomass(start=0.8)) / 100 <= max(no_target.summary.final_biomass(start=0.8)) / 100 < 0.85
  - claim: With a response of 2, the eigenvalue of example 3 is -r at every biomass.
    source: section 11.3
    checks:
      - abs(min(catch_in_proportion.curves.numerical_eigenvalue(response=2, r=0.2)) + 0.2) < 1e-4
      - abs(max(catch_in_proportion.curves.numerical_eigenvalue(response=2, r=0.2)) + 0.2) < 1e-4
      - abs(min(catch_in_proportion.curves.numerical_eigenvalue(response=2, r=2)) + 2) < 1e-4
      - abs(max(catch_in_proportion.curves.numerical_eigenvalue(response=2, r=2)) + 2) < 1e-4
  - claim: At r = 0.2 and slope 50, with a highest catch of 2 or 4 times MSY, only the lagged rule cycles.
    source: Figure 123
    checks:
      - max(slow_stock.summary.cycles(lag=0, max=[10, 20])) == 0
      - mean(slow_stock.summary.cycles(lag=1, max=10)) > 0
      - mean(slow_stock.summary.cycles(lag=1, max=20)) > 0
  - claim: A steeper sigmoid cycles at more midpoints.
    source: section 11.6
    checks:
      - mean(catch_or_f.summary.cycles(slope=50)) > mean(catch_or_f.summary.cycles(slope=25))
  - claim: A maximum above MSY cycles at more midpoints than one at MSY.
    source: section 11.6
    note: >-
      It does not keep rising. The slow stock cycles at as many midpoints with 4 times MSY as with
      twice MSY, because it collapses instead at more of the low ones.
    checks:
      - mean(slow_stock.summary.cycles(lag=1, max=10)) > mean(slow_stock.summary.cycles(lag=1, max=5))
      - mean(slow_stock.summary.cycles(lag=1, max=20)) > mean(slow_stock.summary.cycles(lag=1, max=5))
      - mean(fast_stock.summary.cycles(max=50)) > mean(fast_stock.summary.cycles(max=25))
  - claim: A higher midpoint promotes cycles.
    source: section 11.6
    note: Compared on the lagged rules with a maximum at MSY or Fmsy. At the very highest midpoints the cycles can stop again.
    checks:
      - mean(catch_or_f.summary.cycles(lag=1, midpoint=[0.5, 0.6, 0.7])) > mean(catch_or_f.summary.cycles(lag=1, midpoint=[0.1, 0.2, 0.3]))
  - claim: F rules cycle more readily than catch rules.
    source: Figures 125, 126 and 128
    checks:
      - mean(catch_or_f.summary.cycles(lag=0, rule=sigmoid_f)) > mean(catch_or_f.summary.cycles(lag=0, rule=sigmoid_catch))
      - mean(catch_or_f.summary.cycles(lag=1, rule=sigmoid_f)) > mean(catch_or_f.summary.cycles(lag=1, rule=sigmoid_catch))
      - largest_r.summary.largest_r(model=schaefer, example=10) < largest_r.summary.largest_r(model=schaefer, example=9)
      - largest_r.summary.largest_r(model=fox, example=10) < largest_r.summary.largest_r(model=fox, example=9)
  - claim: The Fox model needs a higher r than the Schaefer model before it cycles.
    source: Figure 128
    note: The two values of r do not mean the same, and the Fox value depends on the unit of K.
    checks:
      - largest_r.summary.largest_r(model=fox, example=9) > largest_r.summary.largest_r(model=schaefer, example=9)
      - largest_r.summary.largest_r(model=fox, example=10) > largest_r.summary.largest_r(model=schaefer, example=10)
  - claim: With its midpoint at or above Bmsy and its highest catch at MSY or less, the rule holds the stock above Bmsy.
    source: section 11.5
    checks:
      - min(equilibria.points.biomass(max=5, midpoint=[0.5, 0.7], stable=1)) > 50
      - min(fast_stock.summary.biomass_ratio_min(lag=0, max=[20, 25], midpoint=[0.5, 0.6, 0.7, 0.8, 0.9])) > 0.5
  - claim: A cycle can still be seen through process error with a CV of 30%.
    source: Figure 129
    note: Shown with the error on production; on biomass it hides the slow cycle. The bound of 0.14 is the usual 95% band of an autocorrelation from 200 steps.
    checks:
      - noise.summary.peak(cv=0.3, case='slow cycle, error on production') > 0.14
      - noise.summary.trough(cv=0.3, case='slow cycle, error on production') < -0.14
      - min(noise.autocorrelation.autocorrelation(cv=0.3, case='settles, error on production')) > -0.14
  - claim: A limit close to the target makes a ramp steep enough to cycle.
    source: section 11.6
    note: Only where the maximum is high enough to bring the stock down onto the ramp.
    checks:
      - max(own_ramp.summary.cycles(max_to_msy=1.5, limit=[0, 0.1, 0.2])) == 0
      - min(own_ramp.summary.cycles(max_to_msy=1.5, limit=[0.35, 0.37, 0.39])) == 1
