# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
name: prediction-sensitivity
title: What else changes the prediction error
description: >-
  The long-lived stock of Basson & Dowling (2008, sections 9.3.1 and 9.3.5) under other patterns of
  F, more recruitment noise and effort creep. The creep of 2% a year is that of their section 10;
  section 9 gives no rate.
extends: prediction
record: [ssb_ratio, indicators, indicator_ratios]
report: {sections: []}

factors:
  case:
    levels:
      wave: {}
      low_wave: {rule.value.times: 0.4}
      high_wave: {rule.value.times: 2.4}
      steady:
        rule: {kind: constant, value: {times: 1.2, of: f_msy}}
        fleets.longline.implementation_sigma: 0.2
      noisy_recruitment: {stock.recruitment.sigma: {uniform: [0.6, 0.8]}}
      creep: {fleets.longline.effort_creep: 0.02}

exclude:
  - {steepness: [0.7, 0.5]}
  - {noise: [LLH, LHH, HLL, HLH, HHL]}
  - {noise: LHL, life_history: long_lived}
  - {noise: [LLL, HHH], life_history: short_lived}
  - {life_history: short_lived, case: [low_wave, high_wave, steady, creep]}
  - {life_history: short_lived, selectivity: dome}
  - {selectivity: dome, case: [low_wave, high_wave, steady, noisy_recruitment]}

analyses:
  fishing:
    kind: prediction
    title: The pattern of F (Figures 32, 33, 36 and 37)
    trigger: msy
    where: {life_history: long_lived, steepness: 0.9, selectivity: flat, case: [wave, low_wave, high_wave, steady]}
    by: case
  sweep:
    kind: prediction
    title: Moving the trigger under light and heavy fishing (Figure 31)
    trigger: msy
    where: {life_history: long_lived, steepness: 0.9, selectivity: flat, noise: LLL, case: [low_wave, high_wave]}
    indicators: [mean_length]
    sweep: true
  absolute:
    kind: prediction
    title: Absolute triggers (Figure 34)
    description: The same cells as the first of the patterns above, in the indicators' own units.
    trigger: msy
    absolute: true
    where: {life_history: long_lived, steepness: 0.9, selectivity: flat, case: wave}
  recruitment:
    kind: prediction
    title: Recruitment noise (Figures 39, 40 and 49)
    trigger: msy
    where: {selectivity: flat, case: [wave, noisy_recruitment]}
    by: case
  creep:
    kind: prediction
    title: Effort creep (Figures 55 and 56)
    trigger: spr40
    where: {life_history: long_lived, case: [wave, creep]}
    by: case

findings:
  - claim: Errors are higher when F varies little than when it varies widely.
    source: section 9.3.1.2
    checks:
      - mean(fishing.errors.error(case=steady)) > mean(fishing.errors.error(case=wave))
  - claim: Relative triggers give lower errors than absolute ones.
    source: section 9.3.1.3
    checks:
      - >-
        mean(fishing.errors.error(case=wave, indicator=[mean_length, mean_weight, length_90]))
        < mean(absolute.errors.error(indicator=[mean_length, mean_weight, length_90]))
  - claim: More recruitment noise degrades the size indicators, most at low steepness.
    source: section 9.3.1.6
    checks:
      - >-
        mean(recruitment.errors.error(life_history=long_lived, indicator=mean_length, steepness=0.4, case=noisy_recruitment))
        - mean(recruitment.errors.error(life_history=long_lived, indicator=mean_length, steepness=0.4, case=wave))
        > mean(recruitment.errors.error(life_history=long_lived, indicator=mean_length, steepness=0.9, case=noisy_recruitment))
        - mean(recruitment.errors.error(life_history=long_lived, indicator=mean_length, steepness=0.9, case=wave)) > 0
  - claim: Effort creep degrades the CPUE indicators.
    source: section 9.3.5
    checks:
      - >-
        mean(creep.errors.error(selectivity=flat, case=creep, indicator=[cpue, cpue_weight, cpue_spawners]))
        > mean(creep.errors.error(selectivity=flat, case=wave, indicator=[cpue, cpue_weight, cpue_spawners]))
