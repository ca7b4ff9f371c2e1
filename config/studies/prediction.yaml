# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
name: prediction
title: How well single indicators predict whether the stock is depleted
description: >-
  The 128 scenarios of Basson & Dowling (2008, section 9), fished for 90 years with an F that
  oscillates about 1.2 Fmsy. The true life history varies among replicates; F and the triggers come
  from the base life history.
extends: main
record: [ssb_ratio, indicator_ratios]
report: {sections: []}

scenario:
  years: {history: 0, projection: 90}
  fleets.longline.history: null
  rule: {kind: wave, value: {times: 1.2, of: f_msy}}

factors:
  rule: null
  steepness:
    levels:
      0.9: {stock.recruitment.steepness: {uniform: [0.85, 0.95]}, assumed.stock.recruitment.steepness: 0.9}
      0.7: {stock.recruitment.steepness: {uniform: [0.65, 0.75]}, assumed.stock.recruitment.steepness: 0.7}
      0.5: {stock.recruitment.steepness: {uniform: [0.45, 0.55]}, assumed.stock.recruitment.steepness: 0.5}
      0.4: {stock.recruitment.steepness: {uniform: [0.35, 0.45]}, assumed.stock.recruitment.steepness: 0.4}

analyses:
  noise:
    kind: prediction
    title: By noise (Figure 35)
    trigger: msy
    where: {life_history: long_lived, steepness: [0.9, 0.4], selectivity: flat}
    by: noise
  msy:
    kind: prediction
    title: MSY triggers (Figures 38, 42 and 44-47)
    trigger: msy
    by: steepness
    where: &four {noise: [LLL, LHL, HLH, HHH]}
  spr:
    kind: prediction
    title: SPR triggers (Figures 50-53)
    trigger: spr40
    by: steepness
    where: *four
  all_msy:
    kind: prediction
    title: All 128 scenarios, MSY triggers
    trigger: msy
    pool: [steepness]
    by: noise
  all_spr:
    kind: prediction
    title: All 128 scenarios, SPR triggers
    trigger: spr40
    pool: [steepness]
    by: noise
  sweep:
    kind: prediction
    title: Moving the trigger (Figure 30)
    trigger: msy
    where: {life_history: long_lived, steepness: 0.9, selectivity: flat, noise: LLL}
    indicators: [mean_length, weight_90, proportion_small, cpue]
    sweep: true
  spread:
    kind: prediction
    title: Among replicates (Figure 41)
    trigger: msy
    where: {life_history: long_lived, steepness: [0.9, 0.4], selectivity: flat, noise: HHH}
    spread: true

findings:
  - claim: Size indicators predict about as well as CPUE only at high steepness.
    source: section 9.3.2
    checks:
      - >-
        msy.errors.error(life_history=long_lived, selectivity=flat, noise=HHH, steepness=0.9, indicator=mean_length)
        < 0.02 + msy.errors.error(life_history=long_lived, selectivity=flat, noise=HHH, steepness=0.9, indicator=cpue_weight)
      - >-
        msy.errors.error(life_history=long_lived, selectivity=flat, noise=HHH, steepness=0.4, indicator=mean_length)
        > 0.02 + msy.errors.error(life_history=long_lived, selectivity=flat, noise=HHH, steepness=0.4, indicator=cpue_weight)
  - claim: Dome-shaped selectivity makes the indicators worse in the long-lived stock.
    source: section 9.3.2
    checks:
      - >-
        min(msy.errors.error(life_history=long_lived, selectivity=dome, noise=HHH, steepness=0.9))
        > min(msy.errors.error(life_history=long_lived, selectivity=flat, noise=HHH, steepness=0.9))
      - >-
        mean(msy.errors.error(life_history=long_lived, selectivity=dome))
        > mean(msy.errors.error(life_history=long_lived, selectivity=flat))
  - claim: In the short-lived stock, selectivity hardly matters.
    source: section 9.3.3
    checks:
      - >-
        abs(mean(msy.errors.error(life_history=short_lived, selectivity=dome))
        - mean(msy.errors.error(life_history=short_lived, selectivity=flat))) < 0.05
  - claim: Noise in CPUE degrades the CPUE indicators, and a small sample degrades the size indicators.
    source: section 9.3.1.4
    checks:
      - >-
        noise.errors.error(steepness=0.9, noise=LHL, indicator=cpue)
        > noise.errors.error(steepness=0.9, noise=LLL, indicator=cpue)
      - >-
        noise.errors.error(steepness=0.9, noise=LLH, indicator=length_90)
        > noise.errors.error(steepness=0.9, noise=LLL, indicator=length_90)
