# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
name: equal-risk
title: Data-poor procedures, tuned to one risk
description: >-
  Four kinds of procedure from Geromont & Butterworth (2010), each tuned so that one replicate in ten
  ends below 20% of unfished spawning biomass. The stock is that of the data-poor study, with its
  calibrated choices. The publication read this comparison off lines through untuned versions.
extends: data-poor
record: [standard]

decision:
  note: These objectives are our example of how to choose among procedures of equal risk.
  objectives:
    Yield: {measure: mean_catch_to_msy, statistic: median, at_least: 0.6}
    Stability: {measure: mean_absolute_advice_change, at_most: 0.1}

factors:
  procedure:
    levels:
      constant:
        rule: {kind: constant, control: catch, value: {times: 0.8, of: recent}}
      length target:
        rule: &target
          kind: ramp
          control: catch
          indicator: mean_length_from_ages
          years: 5
          baseline: {ending: history, skip: 1, years: 10}
          limit: 0.9
          target: 1.1
          value: {times: 1, of: recent}
          above_target: rising
          smoothing: 0.5
          max_change: 0.15
      CPUE target:
        rule: {<<: *target, indicator: index, limit: 0.8, target: 2, value: {times: 1, of: recent}}
      CPUE slope:
        rule: {kind: slope, control: catch, gains: {index: 0.4}, years: 6, start: {times: 0.6, of: recent}}

tuning:
  - &one_in_ten
    where: {procedure: [constant, length target, CPUE target]}
    parameter: rule.value.times
    between: [0.3, 1.8]
    measure: final_ssb_ratio
    quantile: 0.1
    target: 0.2
  - {<<: *one_in_ten, where: {procedure: CPUE slope}, parameter: rule.start.times}
