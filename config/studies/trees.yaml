# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
name: trees
title: Classification trees, and the printed prediction errors
description: >-
  The high-noise scenarios of Basson & Dowling (2008, section 9.4) at ten times their replicates.
  The trees are fitted afresh, and need not have the printed ones' splits. The creep of 2% a year is
  that of its section 10; section 9 gives no rate.
extends: prediction
replicates: 1000
report: {sections: []}
published: ../published/trees.csv

scenario:
  observation:
    dirichlet_alpha: {uniform: [0.05, 0.15]}
    cpue_sigma: {uniform: [0.4, 0.5]}
    sampled_fraction: {uniform: [0.05, 0.15]}

factors:
  noise: null
  case:
    levels:
      wave: {}
      creep: {fleets.longline.effort_creep: 0.02}
      steady:
        rule: {kind: constant, value: f_spr40}
        fleets.longline.implementation_sigma: 0.015

exclude:
  - {steepness: [0.7, 0.5], life_history: short_lived}
  - {steepness: [0.7, 0.5], selectivity: dome}
  - {case: [creep, steady], life_history: short_lived}
  - {case: creep, steepness: [0.9, 0.7, 0.5]}
  - {case: creep, selectivity: dome}
  - {case: steady, steepness: [0.7, 0.5, 0.4]}
  - {case: steady, selectivity: flat}

analyses:
  msy:
    kind: trees
    title: MSY triggers (Tables 12 and 13; Figures 57-62)
    trigger: msy
    where: {case: wave, steepness: [0.9, 0.4]}
    across: [steepness, selectivity]
  spr:
    kind: trees
    title: SPR triggers (Tables 14-16; Figures 63-67)
    trigger: spr40
    where: {case: wave, steepness: [0.9, 0.4]}
    across: [steepness, selectivity]
  creep:
    kind: trees
    title: Effort creep (Table 17)
    trigger: spr40
    where: {life_history: long_lived, steepness: 0.4, selectivity: flat}
    across: [case]
  lagged:
    kind: trees
    title: With last year's lights (Figure 68)
    trigger: spr40
    where: {life_history: long_lived, steepness: 0.9, selectivity: flat}
    lagged: [mean_length, cpue_big, cpue_spawners]
  steepness:
    kind: trees
    title: The wrong steepness (Table 18)
    trigger: spr40
    where: &long_flat {life_history: long_lived, selectivity: flat, case: wave}
    across: [steepness]
  pooled:
    kind: trees
    title: One tree for every steepness (Table 18; Figure 69)
    trigger: spr40
    where: *long_flat
    pool: [steepness]
  fishing:
    kind: trees
    title: Steady F against the wave (Table 21; Figure 103)
    trigger: spr40
    where: {life_history: long_lived, steepness: 0.9, selectivity: dome}
    across: [case]
  single_msy:
    kind: prediction
    title: Single indicators, MSY triggers
    trigger: msy
    where: *long_flat
    by: steepness
  single_spr:
    kind: prediction
    title: Single indicators, SPR triggers (Figures 54 and 89)
    trigger: spr40
    where: {life_history: long_lived, case: [wave, steady]}
    by: steepness
  correlation:
    kind: correlation
    title: Correlations (Tables 10 and 11; Figure 43)
    where: {life_history: long_lived, steepness: [0.9, 0.4], case: wave}

findings:
  - claim: A tree barely outperforms the best single indicator.
    source: section 9.4.1
    checks:
      - 0.8 * mean(msy.errors.best_error()) < mean(msy.errors.held_out_error()) < mean(msy.errors.best_error())
      - 0.8 * mean(spr.errors.best_error()) < mean(spr.errors.held_out_error()) < mean(spr.errors.best_error())
  - claim: Little is gained after the first few splits.
    source: section 9.4.1
    checks:
      - mean(msy.errors.held_out_error()) - mean(msy.errors.largest_error()) < 0.01
      - mean(spr.errors.held_out_error()) - mean(spr.errors.largest_error()) < 0.01
  - claim: Wrongly assuming high steepness is worse than wrongly assuming low steepness.
    source: section 9.4.2.4
    checks:
      - >-
        steepness.transfer.error(tree_steepness=0.9, steepness=0.4) - steepness.transfer.error(tree_steepness=0.4, steepness=0.4)
        > steepness.transfer.error(tree_steepness=0.4, steepness=0.9) - steepness.transfer.error(tree_steepness=0.9, steepness=0.9)
  - claim: The wrong steepness costs more than the wrong selectivity.
    source: section 9.4.1
    checks:
      - mean(msy.transfer.error(wrong=steepness)) > mean(msy.transfer.error(wrong=selectivity))
  - claim: Wrong assumptions cost less with SPR triggers than with MSY triggers.
    source: section 9.4.2
    checks:
      - >-
        mean(spr.transfer.error(wrong=[steepness, selectivity, 'steepness and selectivity'])) - mean(spr.errors.error())
        < mean(msy.transfer.error(wrong=[steepness, selectivity, 'steepness and selectivity'])) - mean(msy.errors.error())
  - claim: It is safer to train with effort creep than without.
    source: section 9.4.2.2
    checks:
      - >-
        creep.transfer.error(tree_case=wave, case=creep) - creep.transfer.error(tree_case=creep, case=creep)
        > creep.transfer.error(tree_case=creep, case=wave) - creep.transfer.error(tree_case=wave, case=wave)
  - claim: Last year's lights add little.
    source: section 9.4.2.3
    checks:
      - abs(lagged.errors.error() - spr.errors.error(life_history=long_lived, steepness=0.9, selectivity=flat)) < 0.02
  - claim: A tree trained on the wave does worse under steady F than one trained there.
    source: section 10.4.2.3
    checks:
      - fishing.transfer.error(tree_case=wave, case=steady) > 0.05 + fishing.transfer.error(tree_case=steady, case=steady)
    note: Our tree from steady F classifies the stock as healthy whatever the indicators show, so this only says that the other does worse than a fixed guess.
