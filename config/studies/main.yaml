# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
name: main
title: Indicator-based harvest rules for tuna- and billfish-like stocks
description: >-
  The scenarios of Basson & Dowling (2008, Table 7) under the rules of their section 10. The true
  life history and steepness vary among replicates, while each rule takes its triggers from the
  base life history. The publication does not print growth, selectivity, stock size or the scale
  of the catch-at-age error; those values are calibrated to its Tables 8 and 9.
seed: 2008
replicates: 100

decision:
  note: These objectives, weights and sets are our example. The publication declares none.
  objectives:
    Safety: {measure: risk1, at_most: 0.1}
    Status: {measure: kobe_green, at_least: 0.6}
    Yield: {measure: mean_catch_to_msy, at_least: 0.6}
    Stability: {measure: catch_variability, statistic: median, at_most: 0.3}
  weights: {steepness: {0.7: 2}}
  reference: {steepness: [0.9, 0.7, 0.5]}
  robustness:
    Low steepness: {steepness: 0.4}
    Poor data: {noise: HHH, steepness: [0.9, 0.7, 0.5]}

scenario:
  years: {history: 10, projection: 50}
  stock:
    ages: {first: 1, last: 20}
    growth: {linf: 250, t0: -1.25, length_sd: {kind: root_age}}  # linf and t0 are calibrated
    weight: {a: 2.0e-5, b: 2.9}
    maturity: {kind: knife_edge}
    recruitment:
      kind: beverton_holt
      r0: {catch_numbers: 4000, at: f_msy}
      sigma: {uniform: [0.2, 0.4]}
    correlated_life_history: {log_variance: 0.02, correlation: 0.7}
  fleets:
    longline:
      history: {f: {times: 3, of: f_spr40}}
  observation:
    dirichlet_scale: 0.25  # calibrated
  assumed:
    stock.correlated_life_history: null

factors:
  life_history:
    levels:
      long_lived:
        stock.natural_mortality: 0.1
        stock.growth.k: 0.2
        stock.maturity.age: 6
        fleets.longline.selectivity.age50: 6
      short_lived:
        stock.natural_mortality: 0.4
        stock.growth.k: 0.6
        stock.maturity.age: 3
        fleets.longline.selectivity.age50: 2

  steepness:
    levels:
      0.9: {stock.recruitment.steepness: {uniform: [0.85, 0.95]}}
      0.7: {stock.recruitment.steepness: {uniform: [0.65, 0.75]}}
      0.5: {stock.recruitment.steepness: {uniform: [0.45, 0.55]}}
      0.4: {stock.recruitment.steepness: {uniform: [0.35, 0.45]}}

  selectivity:  # both shapes are calibrated
    levels:
      flat:
        fleets.longline.selectivity.kind: logistic
        fleets.longline.selectivity.slope: 0.7
      dome:
        fleets.longline.selectivity.kind: dome
        fleets.longline.selectivity.full_ages: 4
        fleets.longline.selectivity.decline: 6

  noise:  # low or high error in catch at age, in CPUE and in the size sample
    levels:
      LLL:
        observation.dirichlet_alpha: &low_catch {uniform: [1, 2]}
        observation.cpue_sigma: &low_cpue {uniform: [0.1, 0.2]}
        observation.sampled_fraction: &low_size {uniform: [0.5, 0.7]}
      LLH:
        observation.dirichlet_alpha: *low_catch
        observation.cpue_sigma: *low_cpue
        observation.sampled_fraction: &high_size {uniform: [0.05, 0.15]}
      LHL:
        observation.dirichlet_alpha: *low_catch
        observation.cpue_sigma: &high_cpue {uniform: [0.4, 0.5]}
        observation.sampled_fraction: *low_size
      LHH:
        observation.dirichlet_alpha: *low_catch
        observation.cpue_sigma: *high_cpue
        observation.sampled_fraction: *high_size
      HLL:
        observation.dirichlet_alpha: &high_catch {uniform: [0.05, 0.15]}
        observation.cpue_sigma: *low_cpue
        observation.sampled_fraction: *low_size
      HLH:
        observation.dirichlet_alpha: *high_catch
        observation.cpue_sigma: *low_cpue
        observation.sampled_fraction: *high_size
      HHL:
        observation.dirichlet_alpha: *high_catch
        observation.cpue_sigma: *high_cpue
        observation.sampled_fraction: *low_size
      HHH:
        observation.dirichlet_alpha: *high_catch
        observation.cpue_sigma: *high_cpue
        observation.sampled_fraction: *high_size

  rule:
    levels:
      constant:
        rule: {kind: constant, value: f_spr40}
      up_down_length:
        rule: {kind: up_down, indicator: mean_length}
      up_down_cpue:
        rule: {kind: up_down, indicator: cpue}
      up_down_max_cpue:
        rule: {kind: up_down, indicator: cpue, max: f_spr40}
      binary_length:
        rule: {kind: binary, indicator: mean_length, trigger: spr40, max: f_spr40}
      binary_cpue:
        rule: {kind: binary, indicator: cpue_weight, trigger: spr40, max: f_spr40}
      binary_cpue_high_max:
        rule: {kind: binary, indicator: cpue_weight, trigger: spr40, max: {times: 3, of: f_spr40}}
      traffic_light:
        rule:
          kind: traffic_light
          indicators: &five [mean_length, cpue_spawners, cpue_big, proportion_small, cpue_small]
          red_lights: 3
          trigger: spr40
          max: f_spr40
      length_20_40:
        rule: {kind: ramp, indicator: mean_length, limit: spr20, target: spr40, min: 0.005, max: f_spr40}
      length_10_40:
        rule: {kind: ramp, indicator: mean_length, limit: spr10, target: spr40, min: 0.005, max: f_spr40}
      cpue_20_40:
        rule: {kind: ramp, indicator: cpue, limit: spr20, target: spr40, min: 0.005, max: f_spr40}
      cpue_10_40:
        rule: {kind: ramp, indicator: cpue, limit: spr10, target: spr40, min: 0.005, max: f_spr40}
      five_10_40:
        rule: {kind: ramp, indicators: *five, limit: spr10, target: spr40, min: 0.005, max: f_spr40}
      sequence:  # our example: the publication gives only the form
        rule:
          kind: sequence
          min: 0.005
          rules:
            - {kind: ramp, indicator: cpue, limit: spr10, target: spr40, max: f_spr40}
            - {kind: binary, indicator: mean_length, trigger: spr40}
            - {kind: binary, indicator: cpue_spawners, trigger: spr40}
