# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
name: feedback
title: Indicators in feedback rules
description: >-
  The comparisons of Basson & Dowling (2008, section 10) for the long-lived stock with flat
  selectivity and high noise. The operating model is fixed, and the life history assumed for each
  rule's triggers varies among replicates. A name that ends in _3 has its maximum at three times
  Fspr40. The traffic lights use the printed sets of indicators; the trees are refitted.
extends: main
replicates: 200
report: {sections: []}
published: ../published/feedback.csv

scenario:
  stock:
    natural_mortality: 0.1
    growth.k: 0.2
    maturity.age: 6
    correlated_life_history: null
  fleets.longline.selectivity: {kind: logistic, age50: 6, slope: 0.7}
  observation:
    dirichlet_alpha: {uniform: [0.05, 0.15]}
    cpue_sigma: {uniform: [0.4, 0.5]}
    sampled_fraction: {uniform: [0.05, 0.15]}
  assumed.stock.correlated_life_history: {log_variance: 0.02, correlation: 0.7}

factors:
  life_history: null
  selectivity: null
  noise: null
  steepness: {vary: stock.recruitment.steepness, values: [0.9, 0.4]}
  creep: {vary: fleets.longline.effort_creep, values: [0, 0.02]}
  rule:
    levels:
      constant:
        rule: {kind: constant, value: f_spr40}
      up_down_length:
        rule: {kind: up_down, indicator: mean_length}
      up_down_length_5_years:
        rule: {kind: up_down, indicator: mean_length, years: 5}
      up_down_length_max_3:
        rule: {kind: up_down, indicator: mean_length, max: &high {times: 3, of: f_spr40}}
      up_down_length_max:
        rule: {kind: up_down, indicator: mean_length, max: f_spr40}
      up_down_cpue:
        rule: {kind: up_down, indicator: cpue}
      up_down_cpue_5_years:
        rule: {kind: up_down, indicator: cpue, years: 5}
      up_down_cpue_max_3:
        rule: {kind: up_down, indicator: cpue, max: *high}
      up_down_cpue_max:
        rule: {kind: up_down, indicator: cpue, max: f_spr40}
      binary_length:
        rule: {kind: binary, indicator: mean_length, trigger: spr40, max: f_spr40}
      binary_length_3:
        rule: {kind: binary, indicator: mean_length, trigger: spr40, max: *high}
      binary_cpue:
        rule: {kind: binary, indicator: cpue_weight, trigger: spr40, max: f_spr40}
      binary_cpue_3:
        rule: {kind: binary, indicator: cpue_weight, trigger: spr40, max: *high}
      tree_h9:
        rule: {kind: tree, training: &h9 {study: trees, where: {life_history: long_lived, steepness: 0.9, selectivity: flat, case: wave}}, trigger: spr40, max: f_spr40}
      tree_h9_3:
        rule: {kind: tree, training: *h9, trigger: spr40, max: *high}
      tree_h4:
        rule: {kind: tree, training: &h4 {study: trees, where: {life_history: long_lived, steepness: 0.4, selectivity: flat, case: wave}}, trigger: spr40, max: f_spr40}
      tree_h4_3:
        rule: {kind: tree, training: *h4, trigger: spr40, max: *high}
      lights_h9_1_red:
        rule: {kind: traffic_light, indicators: &set_h9 [mean_length, cpue_spawners, cpue_big, proportion_small, cpue_small], red_lights: 1, trigger: spr40, max: f_spr40}
      lights_h9_3_red:
        rule: {kind: traffic_light, indicators: *set_h9, red_lights: 3, trigger: spr40, max: f_spr40}
      lights_h9_4_red:
        rule: {kind: traffic_light, indicators: *set_h9, red_lights: 4, trigger: spr40, max: f_spr40}
      lights_h9_3_red_3:
        rule: {kind: traffic_light, indicators: *set_h9, red_lights: 3, trigger: spr40, max: *high}
      lights_h4_2_red:
        rule: {kind: traffic_light, indicators: &set_h4 [cpue_big, length_90, cpue_spawners, mean_weight, median_length], red_lights: 2, trigger: spr40, max: f_spr40}
      lights_h4_3_red:
        rule: {kind: traffic_light, indicators: *set_h4, red_lights: 3, trigger: spr40, max: f_spr40}
      lights_h4_3_red_3:
        rule: {kind: traffic_light, indicators: *set_h4, red_lights: 3, trigger: spr40, max: *high}
      length_20_40:
        rule: {<<: &ramp {kind: ramp, target: spr40, min: 0.005, max: f_spr40}, indicator: mean_length, limit: spr20}
      length_20_40_3:
        rule: {<<: *ramp, indicator: mean_length, limit: spr20, max: *high}
      length_10_40:
        rule: {<<: *ramp, indicator: mean_length, limit: spr10}
      cpue_20_40:
        rule: {<<: *ramp, indicator: cpue, limit: spr20}
      cpue_20_40_3:
        rule: {<<: *ramp, indicator: cpue, limit: spr20, max: *high}
      cpue_10_40:
        rule: {<<: *ramp, indicator: cpue, limit: spr10}
      small_10_40:
        rule: {<<: *ramp, indicator: cpue_small, limit: spr10}
      set_a_10_40:
        rule: {<<: *ramp, indicators: *set_h9, limit: spr10}
      set_a_least_10_40:
        rule: {<<: *ramp, indicators: *set_h9, combine: minimum, limit: spr10}
      set_b_10_40:
        rule: {<<: *ramp, indicators: [proportion_big, cpue, cpue_weight, weight_90, length_90], limit: spr10}

analyses:
  lights_run:
    kind: traces
    title: One and three red lights (Figure 70)
    where:
      steepness: 0.9
      creep: 0
      rule: [lights_h9_1_red, lights_h9_3_red]
  up_down_run:
    kind: traces
    title: Up-down rules (Figures 72-75)
    where:
      steepness: 0.9
      creep: 0
      rule: [constant, up_down_length, up_down_cpue, up_down_cpue_5_years, up_down_cpue_max_3, up_down_cpue_max]
  up_down:
    kind: contrast
    title: Up-down rules, all replicates (Figures 76 and 77)
    where:
      steepness: 0.9
      creep: 0
      rule: [constant, up_down_length, up_down_length_5_years, up_down_length_max_3, up_down_length_max, up_down_cpue, up_down_cpue_5_years, up_down_cpue_max_3, up_down_cpue_max]
  binary_run:
    kind: traces
    title: Binary and tree rules (Figure 79)
    where:
      steepness: 0.9
      creep: 0
      rule: [binary_length, binary_cpue, tree_h9, tree_h4]
  binary:
    kind: contrast
    title: Binary and tree rules, all replicates (Figures 80 and 81)
    where:
      steepness: 0.9
      creep: 0
      rule: [constant, up_down_length_max, up_down_length_max_3, binary_length, binary_length_3, binary_cpue, binary_cpue_3, tree_h9, tree_h9_3, tree_h4, tree_h4_3]
    measures: [mean_ssb_ratio, min_ssb_ratio, time_below_30, mean_catch_to_msy, mean_advice, catch_variability]
  lights:
    kind: contrast
    title: Traffic lights (Figures 82 and 83)
    where:
      steepness: 0.9
      creep: 0
      rule: [tree_h9, lights_h9_1_red, lights_h9_3_red, lights_h9_4_red, lights_h9_3_red_3, lights_h4_2_red, lights_h4_3_red, lights_h4_3_red_3]
  ramp_run:
    kind: traces
    title: 20-40 and 10-40 rules (Figures 85 and 86)
    where:
      steepness: 0.9
      creep: 0
      rule: [up_down_length_max, length_20_40, length_10_40]
  ramps:
    kind: contrast
    title: 20-40 and 10-40 rules, all replicates (Figures 84, 87, 88 and 90)
    where:
      steepness: 0.9
      creep: 0
      rule: [constant, binary_length, length_20_40, length_20_40_3, length_10_40, cpue_20_40, cpue_20_40_3, cpue_10_40, small_10_40, set_a_10_40, set_a_least_10_40, set_b_10_40]
    measures: [mean_ssb_ratio, min_ssb_ratio, mean_catch_to_msy, mean_advice, time_reduced, time_at_minimum, mean_catch_change, catch_variability]
  steepness:
    kind: contrast
    title: Low steepness (Figures 91-93)
    where:
      creep: 0
      rule: [up_down_length_max, up_down_cpue_max, binary_length, binary_cpue, tree_h9, tree_h4, lights_h9_4_red, lights_h4_2_red, length_10_40, cpue_10_40]
    by: steepness
  creep_run:
    kind: traces
    title: Effort creep (Figure 105)
    where:
      steepness: 0.9
      rule: [binary_length, binary_cpue]
    variables: [ssb_ratio, advice, f]
  creep:
    kind: contrast
    title: Effort creep, high steepness (Figures 106-108)
    where:
      steepness: 0.9
      rule: [binary_length, binary_cpue, tree_h9, tree_h4, lights_h9_3_red, lights_h9_4_red, lights_h4_2_red]
    by: creep
    measures: [mean_ssb_ratio, min_ssb_ratio, time_below_20, mean_catch_to_msy, mean_advice, mean_f]
  creep_low:
    kind: contrast
    title: Effort creep, low steepness (Figures 109-111)
    where:
      steepness: 0.4
      rule: [binary_length, binary_cpue, tree_h9, tree_h4, lights_h9_3_red, lights_h9_4_red, lights_h4_2_red]
    by: creep
    measures: [mean_ssb_ratio, min_ssb_ratio, time_below_20, mean_catch_to_msy, mean_advice, mean_f]
  cycles:
    kind: cycles
    title: Which rules cycle without noise (section 11)
    where:
      creep: 0
      rule: [binary_length, binary_cpue, tree_h9, length_20_40, length_20_40_3, cpue_20_40_3, cpue_10_40]
    by: steepness
  status:
    kind: status
    title: Overfished, and overfishing (Appendix 2)
    where: {creep: 0, rule: [constant, binary_length, cpue_20_40]}
    by: rule
    ssb: {target: 0.4, limit: 0.2}
    f: {target: {times: 0.667, of: f_msy}, limit: f_msy}
    accepted_probability: 0.1
    after_years: 20
  msy_target:
    kind: status
    title: MSY as the target (Appendix 2)
    where: {creep: 0, rule: constant}
    by: steepness
    ssb: {target: ssb_msy, limit: 0.2}
    f: {target: f_msy, limit: f_msy}

findings:
  - claim: Up-down rules without a maximum do not rebuild the stock.
    source: section 10.3.1
    checks:
      - max(up_down.means.mean_ssb_ratio(rule=[up_down_length, up_down_cpue, up_down_length_5_years, up_down_cpue_5_years])) < 0.25
  - claim: With the maximum set too high, binary and tree rules keep about twice the biomass of up-down rules.
    source: section 10.3.3
    checks:
      - >-
        1.5 < mean(binary.means.mean_ssb_ratio(rule=[binary_length_3, binary_cpue_3, tree_h9_3, tree_h4_3]))
        / mean(up_down.means.mean_ssb_ratio(rule=[up_down_length_max_3, up_down_cpue_max_3])) < 2.5
  - claim: 20-40 rules change the catch more than 10-40 rules, and those more than binary rules.
    source: section 10.3.5
    checks:
      - >-
        ramps.means.catch_variability(rule=length_20_40) > ramps.means.catch_variability(rule=length_10_40)
        > ramps.means.catch_variability(rule=binary_length)
      - ramps.means.catch_variability(rule=cpue_20_40) > ramps.means.catch_variability(rule=cpue_10_40)
  - claim: CPUE rules are the most robust to low steepness.
    source: section 10.4.1
    checks:
      - >-
        steepness.means.mean_ssb_ratio(rule=binary_cpue, steepness=0.9) - steepness.means.mean_ssb_ratio(rule=binary_cpue, steepness=0.4)
        < steepness.means.mean_ssb_ratio(rule=binary_length, steepness=0.9) - steepness.means.mean_ssb_ratio(rule=binary_length, steepness=0.4)
      - >-
        steepness.means.mean_ssb_ratio(rule=binary_cpue, steepness=0.9) - steepness.means.mean_ssb_ratio(rule=binary_cpue, steepness=0.4)
        < steepness.means.mean_ssb_ratio(rule=tree_h9, steepness=0.9) - steepness.means.mean_ssb_ratio(rule=tree_h9, steepness=0.4)
      - >-
        steepness.means.mean_ssb_ratio(rule=binary_cpue, steepness=0.9) - steepness.means.mean_ssb_ratio(rule=binary_cpue, steepness=0.4)
        < steepness.means.mean_ssb_ratio(rule=lights_h9_4_red, steepness=0.9) - steepness.means.mean_ssb_ratio(rule=lights_h9_4_red, steepness=0.4)
      - >-
        steepness.means.mean_ssb_ratio(rule=cpue_10_40, steepness=0.9) - steepness.means.mean_ssb_ratio(rule=cpue_10_40, steepness=0.4)
        < steepness.means.mean_ssb_ratio(rule=length_10_40, steepness=0.9) - steepness.means.mean_ssb_ratio(rule=length_10_40, steepness=0.4)
      - >-
        steepness.means.mean_ssb_ratio(rule=binary_cpue, steepness=0.9) - steepness.means.mean_ssb_ratio(rule=binary_cpue, steepness=0.4)
        < steepness.means.mean_ssb_ratio(rule=tree_h4, steepness=0.9) - steepness.means.mean_ssb_ratio(rule=tree_h4, steepness=0.4)
      - >-
        steepness.means.mean_ssb_ratio(rule=binary_cpue, steepness=0.9) - steepness.means.mean_ssb_ratio(rule=binary_cpue, steepness=0.4)
        < steepness.means.mean_ssb_ratio(rule=lights_h4_2_red, steepness=0.9) - steepness.means.mean_ssb_ratio(rule=lights_h4_2_red, steepness=0.4)
  - claim: The mean-length rule is the most robust to effort creep.
    source: section 10.4.3
    checks:
      - >-
        creep.means.mean_ssb_ratio(rule=binary_length, creep=0) - creep.means.mean_ssb_ratio(rule=binary_length, creep=0.02)
        < creep.means.mean_ssb_ratio(rule=binary_cpue, creep=0) - creep.means.mean_ssb_ratio(rule=binary_cpue, creep=0.02)
      - >-
        creep.means.mean_ssb_ratio(rule=binary_length, creep=0) - creep.means.mean_ssb_ratio(rule=binary_length, creep=0.02)
        < creep.means.mean_ssb_ratio(rule=tree_h9, creep=0) - creep.means.mean_ssb_ratio(rule=tree_h9, creep=0.02)
      - >-
        creep.means.mean_ssb_ratio(rule=binary_length, creep=0) - creep.means.mean_ssb_ratio(rule=binary_length, creep=0.02)
        < creep.means.mean_ssb_ratio(rule=lights_h9_3_red, creep=0) - creep.means.mean_ssb_ratio(rule=lights_h9_3_red, creep=0.02)
      - >-
        creep.means.mean_ssb_ratio(rule=binary_length, creep=0) - creep.means.mean_ssb_ratio(rule=binary_length, creep=0.02)
        < creep.means.mean_ssb_ratio(rule=tree_h4, creep=0) - creep.means.mean_ssb_ratio(rule=tree_h4, creep=0.02)
      - >-
        creep.means.mean_ssb_ratio(rule=binary_length, creep=0) - creep.means.mean_ssb_ratio(rule=binary_length, creep=0.02)
        < creep.means.mean_ssb_ratio(rule=lights_h4_2_red, creep=0) - creep.means.mean_ssb_ratio(rule=lights_h4_2_red, creep=0.02)
  - claim: Fewer red lights make a traffic light more conservative.
    source: section 10.3.4
    checks:
      - >-
        lights.means.mean_ssb_ratio(rule=lights_h9_1_red) > lights.means.mean_ssb_ratio(rule=lights_h9_3_red)
        > lights.means.mean_ssb_ratio(rule=lights_h9_4_red)
  - claim: A tree trained at low steepness is too conservative at high steepness.
    source: section 10.3.3
    checks:
      - binary.means.mean_ssb_ratio(rule=tree_h4) > 0.05 + binary.means.mean_ssb_ratio(rule=tree_h9)
  - claim: Taking the minimum of several indicators closes the fishery far more often than their mean.
    source: section 10.3.5.2
    checks:
      - >-
        ramps.means.time_at_minimum(rule=set_a_least_10_40)
        > 2 * ramps.means.time_at_minimum(rule=set_a_10_40)
  - claim: A ramp on the CPUE of small fish gives less catch than one on length or on all CPUE.
    source: section 10.3.5.2
    checks:
      - >-
        ramps.means.mean_catch_to_msy(rule=small_10_40)
        < min(ramps.means.mean_catch_to_msy(rule=[length_10_40, cpue_10_40]))
  - claim: Two thirds of Fmsy keeps most of MSY.
    source: Appendix 2
    checks:
      - min(status.candidates.catch_to_msy(point=two_thirds_f_msy)) > 0.8
  - claim: A target of Fmsy can be incompatible with a limit of 0.2 SSB0.
    source: Appendix 2
    checks:
      - msy_target.compatibility.overfished_at_target_f(steepness=0.9) > 0.1
  - claim: Overfishing can be likely while being overfished is not.
    source: Appendix 2
    checks:
      - >-
        status.summary.overfishing(rule=cpue_20_40, steepness=0.4) > 0.1
        > status.summary.overfished(rule=cpue_20_40, steepness=0.4)
