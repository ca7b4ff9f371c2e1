# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
name: feedback-selectivity
title: Feedback rules that assume the wrong selectivity
description: >-
  The comparisons of Basson & Dowling (2008, section 10.4.2). As there, the maximum is a fixed
  number, so that it can be right while the triggers are wrong: Fspr40 of our base stock, which is
  0.132 with flat selectivity and 0.212 with a dome.
extends: feedback
report: {sections: []}

factors:
  creep: null
  truth:
    levels:
      flat: {}
      dome: {fleets.longline.selectivity: &dome {kind: dome, age50: 6, full_ages: 4, decline: 6}}
  assumption:
    levels: {right: {}, wrong_triggers: {}, wrong_triggers_and_max: {}}
  rule:
    levels:
      binary_length:
        rule: {kind: binary, indicator: mean_length, trigger: spr40, max: &flat_max 0.132}
      binary_cpue:
        rule: {kind: binary, indicator: cpue_weight, trigger: spr40, max: *flat_max}
      tree_h9:
        rule: &tree {kind: tree, trigger: spr40, max: *flat_max, training.study: trees}
        rule.training.where: {life_history: long_lived, steepness: 0.9, selectivity: flat, case: wave}
      tree_h4:
        rule: *tree
        rule.training.where: {life_history: long_lived, steepness: 0.4, selectivity: flat, case: wave}
      tree_h9_steady:
        rule: *tree
        rule.training.where: {life_history: long_lived, steepness: 0.9, selectivity: dome, case: steady}

exclude:
  - {rule: tree_h9_steady, truth: flat}
  - {rule: tree_h9_steady, assumption: wrong_triggers}
  - {assumption: wrong_triggers_and_max, rule: [binary_length, tree_h9, tree_h4, tree_h9_steady]}

overrides:
  - where: {truth: flat, assumption: &wrong [wrong_triggers, wrong_triggers_and_max]}
    set: {assumed.fleets.longline.selectivity: *dome}
  - where: {truth: dome, assumption: *wrong}
    set: {assumed.fleets.longline.selectivity: {kind: logistic, slope: 0.7}}
  - where: {truth: dome, assumption: [right, wrong_triggers]}
    set: {rule.max: &dome_max 0.212}
  - where: {truth: flat, assumption: wrong_triggers_and_max}
    set: {rule.max: *dome_max}
  # A tree is trained on the selectivity that is assumed.
  - where: {truth: flat, assumption: wrong_triggers, rule: [tree_h9, tree_h4]}
    set: {rule.training.where.selectivity: dome}
  - where: {truth: dome, assumption: right, rule: [tree_h9, tree_h4]}
    set: {rule.training.where.selectivity: dome}

analyses:
  flat_high:
    kind: contrast
    title: True selectivity flat, high steepness (Figure 95)
    where: {truth: flat, steepness: 0.9, assumption: [right, wrong_triggers], rule: [binary_length, binary_cpue, tree_h9, tree_h4]}
    by: assumption
  flat_low:
    kind: contrast
    title: True selectivity flat, low steepness (Figure 96)
    where: {truth: flat, steepness: 0.4, assumption: [right, wrong_triggers], rule: [binary_length, binary_cpue, tree_h9, tree_h4]}
    by: assumption
  flat_max:
    kind: contrast
    title: True selectivity flat, with the maximum wrong too (Figure 97)
    where: {truth: flat, rule: binary_cpue}
    by: assumption
  dome_high:
    kind: contrast
    title: True selectivity dome, high steepness (Figure 99)
    where: {truth: dome, steepness: 0.9, assumption: [right, wrong_triggers], rule: [binary_length, binary_cpue, tree_h9, tree_h4]}
    by: assumption
  dome_low:
    kind: contrast
    title: True selectivity dome, low steepness (Figure 100)
    where: {truth: dome, steepness: 0.4, assumption: [right, wrong_triggers], rule: [binary_length, binary_cpue, tree_h9, tree_h4]}
    by: assumption
  dome_max:
    kind: contrast
    title: True selectivity dome, with the maximum wrong too (Figure 101)
    where: {truth: dome, rule: binary_cpue}
    by: assumption
  dome_steepness:
    kind: contrast
    title: Low steepness under a dome, and the tree from steady F (Figures 94, 102 and 104)
    where: {truth: dome, assumption: right}
    by: steepness

findings:
  - claim: Assuming a dome where selectivity is flat is precautionary.
    source: section 10.4.2.1
    checks:
      - >-
        mean(flat_high.means.mean_ssb_ratio(rule=[binary_length, binary_cpue, tree_h9, tree_h4], assumption=wrong_triggers))
        > mean(flat_high.means.mean_ssb_ratio(rule=[binary_length, binary_cpue, tree_h9, tree_h4], assumption=right))
  - claim: Assuming flat selectivity when it is dome-shaped increases risk.
    source: section 10.4.2.2
    checks:
      - >-
        mean(dome_high.means.mean_ssb_ratio(rule=[binary_length, binary_cpue, tree_h9, tree_h4], assumption=wrong_triggers))
        < mean(dome_high.means.mean_ssb_ratio(rule=[binary_length, binary_cpue, tree_h9, tree_h4], assumption=right))
  - claim: Taking the dome's higher Fspr40 as the maximum too lowers the biomass of a stock with flat selectivity.
    source: section 10.4.2.1
    checks:
      - >-
        mean(flat_max.means.mean_ssb_ratio(assumption=wrong_triggers_and_max))
        < mean(flat_max.means.mean_ssb_ratio(assumption=wrong_triggers))
  - claim: Rules are less sensitive to steepness under a dome.
    source: section 10.4.1.2
    checks:
      - >-
        mean(dome_high.means.mean_ssb_ratio(rule=[binary_length, binary_cpue, tree_h9, tree_h4], assumption=right))
        - mean(dome_low.means.mean_ssb_ratio(rule=[binary_length, binary_cpue, tree_h9, tree_h4], assumption=right))
        < mean(flat_high.means.mean_ssb_ratio(rule=[binary_length, binary_cpue, tree_h9, tree_h4], assumption=right))
        - mean(flat_low.means.mean_ssb_ratio(rule=[binary_length, binary_cpue, tree_h9, tree_h4], assumption=right))
  - claim: The tree trained on steady F behaves more like the single-indicator rules than the one trained on the wave.
    source: section 10.4.2.3
    note: Our tree from steady F classifies the stock as healthy whatever the indicators show, so its rule always fishes at the maximum.
    checks:
      - >-
        abs(dome_steepness.means.mean_ssb_ratio(rule=tree_h9_steady, steepness=0.9)
        - mean(dome_steepness.means.mean_ssb_ratio(rule=[binary_length, binary_cpue], steepness=0.9)))
        < abs(dome_steepness.means.mean_ssb_ratio(rule=tree_h9, steepness=0.9)
        - mean(dome_steepness.means.mean_ssb_ratio(rule=[binary_length, binary_cpue], steepness=0.9)))
