# The candidate procedures of Polacheck et al. (2003), on a STAND-IN operating model with a
# SYNTHETIC history. docs/case-studies/publications.md lists every choice, and how to use real data.
name: bluefin
title: Bluefin procedures on a stand-in operating model with synthetic data
description: >-
  The 79 versions of 11 rules that Polacheck et al. (2003) tried for southern bluefin tuna. Their
  operating model was not published, so this one is a stand-in, and its catch and CPUE history is
  synthetic. It shows how the rules behave, and says nothing of the real stock. One number is
  calibrated: spawning biomass in 2001 is set to 0.45 of that in 1980, a depletion at which an
  earlier trial gave the paper's pattern of rebuilding with no catch. Biology and selectivity are
  assumed. h6M15d1 repeats h6M15, since the paper does not say how they differ.
  Fox_var's results depend mostly on a cap that we put on its multiplier, which is not in the paper.
seed: 2003
replicates: 100
intended: {rule.max_change: [10]}  # The published cap of Stinky versions 8, 12 and 16.

scenario:
  # The last year only gives the spawning biomass at its start. Catches are scored up to 2021.
  years: {first: 1952, history: 50, projection: 21}
  stock:
    ages: {first: 0, last: 30}
    growth: {linf: 185, k: 0.18, t0: -1}
    weight: {a: 2.0e-8, b: 3}  # tonnes
    catch_time: 0.5
    maturity: {kind: knife_edge, age: 10}
    recruitment:
      kind: beverton_holt
      r0: {depletion: 0.45, year: 2001, relative_to: 1980}  # Calibrated.
  fishing: {catch_equation: pulse}
  fleets:
    ll1:  # ages 2-17
      selectivity: {kind: dome, age50: 3, rise: 4, full_ages: 7, decline: 8}
      catch_share: 0.52
      history: {catch: {file: &data ../data/bluefin-synthetic.csv, column: synthetic_ll1_t}}
    ll2:  # ages 2-9
      selectivity: {kind: dome, age50: 2, rise: 2, full_ages: 3, decline: 5}
      catch_share: 0.08
      history: {catch: {file: *data, column: synthetic_ll2_t}}
    spawning_ground:  # ages 6-25
      selectivity: {kind: dome, age50: 9, rise: 8, full_ages: 13, decline: 4}
      catch_share: 0.10
      history: {catch: {file: *data, column: synthetic_spawning_ground_t}}
    surface:  # ages 1-7
      selectivity: {kind: dome, age50: 1.5, rise: 3, full_ages: 1.5, decline: 5}
      catch_share: 0.30
      history: {catch: {file: *data, column: synthetic_surface_t}}
  observation:
    fleet: ll1
    indices:
      # Only this one has a history from the file. The others are simulated from 1969.
      index:
        of: exploitable_numbers
        observed: {file: *data, column: synthetic_cpue}
        scale_years: 3  # No model is fitted to it, so a scale from all years would jump in 2002.
      index_weight: {of: exploitable_biomass, first_year: 1969}
      # In millions, since the Kalman filter's variance ratio depends on the unit.
      index_5: {<<: &by_age {of: exploitable_numbers, first_year: 1969, bias: 1.0e-6}, ages: [5, 5]}
      index_4_6: {<<: *by_age, ages: [4, 6]}
      index_8_11: {<<: *by_age, ages: [8, 11]}
      index_6_plus: {<<: *by_age, ages: [6, 30]}
      index_8_plus: {<<: *by_age, ages: [8, 30]}
      index_12_plus: {<<: *by_age, ages: [12, 30]}

factors:
  # Named for steepness and adult M. M falls in straight lines through ages 0, 4 and 10.
  operating_model:
    levels:
      h3M10:
        stock.recruitment.steepness: 0.3
        stock.natural_mortality: &m10 [0.4, 0.35, 0.3, 0.25, 0.2, 0.183, 0.167, 0.15, 0.133, 0.117,
          0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1,
          0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1]
      h3M15:
        stock.recruitment.steepness: 0.3
        stock.natural_mortality: &m15 [0.4, 0.35, 0.3, 0.25, 0.2, 0.192, 0.183, 0.175, 0.167, 0.158,
          0.15, 0.15, 0.15, 0.15, 0.15, 0.15, 0.15, 0.15, 0.15, 0.15, 0.15,
          0.15, 0.15, 0.15, 0.15, 0.15, 0.15, 0.15, 0.15, 0.15, 0.15]
      h6M05:
        stock.recruitment.steepness: 0.6
        stock.natural_mortality: &m05 [0.4, 0.35, 0.3, 0.25, 0.2, 0.175, 0.15, 0.125, 0.1, 0.075,
          0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05,
          0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05]
      h6M10:
        stock.recruitment.steepness: 0.6
        stock.natural_mortality: *m10
      h6M15:
        stock.recruitment.steepness: 0.6
        stock.natural_mortality: *m15
      h6M15d1:
        stock.recruitment.steepness: 0.6
        stock.natural_mortality: *m15
      h9M10:
        stock.recruitment.steepness: 0.9
        stock.natural_mortality: *m10
      h9M15:
        stock.recruitment.steepness: 0.9
        stock.natural_mortality: *m15

  noise:
    levels:
      deterministic: {}  # The paper's hierarchy H1.
      stochastic:  # H3
        stock.recruitment.sigma: 0.4
        observation.indices.index.sigma: &cpue_sigma 0.2
        observation.indices.index_weight.sigma: *cpue_sigma
        observation.indices.index_5.sigma: *cpue_sigma
        observation.indices.index_4_6.sigma: *cpue_sigma
        observation.indices.index_8_11.sigma: *cpue_sigma
        observation.indices.index_6_plus.sigma: *cpue_sigma
        observation.indices.index_8_plus.sigma: *cpue_sigma
        observation.indices.index_12_plus.sigma: *cpue_sigma

  rule:
    levels:
      # Const, Incr and Decr use no data, and are not capped.
      const_v1: {rule: &constant {kind: constant, control: catch, value: last}}
      const_v2: {rule: {<<: *constant, value: 0}}
      const_v3: {rule: {<<: *constant, value: 5000}}
      const_v4: {rule: {<<: *constant, value: 10000}}
      const_v5: {rule: {<<: *constant, value: 15000}}
      const_v6: {rule: {<<: *constant, value: 20000}}

      incr_v1: {rule: &linear {kind: trend, control: catch, of: last, change: 0.075}}
      incr_v2:
        rule:
          <<: &after_five_years {kind: phases, control: catch, until: [2006]}
          rules: [&hold {kind: constant, value: previous}, *linear]
      incr_v3: {rule: {<<: *linear, change: 0.10}}
      incr_v8: {rule: {<<: *after_five_years, rules: [*hold, {<<: *linear, change: 0.15}]}}
      incr_v15: {rule: &compound {kind: trend, control: catch, change: 0.05}}
      incr_v20: {rule: {<<: *after_five_years, rules: [*hold, {<<: *compound, change: 0.10}]}}

      decr_v1: {rule: {<<: *linear, change: -0.1}}
      decr_v2: {rule: {<<: *linear, change: -0.2}}
      decr_v3: {rule: {<<: *linear, change: -0.1, interval: 5}}
      decr_v4: {rule: {<<: *linear, change: -0.2, interval: 5}}
      decr_v5: {rule: {<<: *compound, change: -0.1}}
      decr_v6: {rule: {<<: *compound, change: -0.2}}
      decr_v7: {rule: {<<: *compound, change: -0.1, interval: 5}}
      decr_v8: {rule: {<<: *compound, change: -0.2, interval: 5}}

      mean_cpue_v1:
        rule: &mean_cpue
          <<: &feedback {control: catch, lag: 2, max_change: 0.2}
          kind: ratio
          indicator: index
          baseline: {ending: latest, skip: 1, years: 5}
          dead_band: 0.05
      mean_cpue_v2: {rule: {<<: *mean_cpue, indicator: index_8_plus}}
      mean_cpue_v3: {rule: {<<: *mean_cpue, indicator: index_12_plus}}
      mean_cpue_v4: {rule: &wider {<<: *mean_cpue, dead_band: 0.1}}
      mean_cpue_v5: {rule: {<<: *wider, indicator: index_8_plus}}
      mean_cpue_v6: {rule: {<<: *wider, indicator: index_12_plus}}
      mean_cpue_v7: {rule: &longer {<<: *wider, baseline: {ending: latest, skip: 1, years: 10}}}
      mean_cpue_v8: {rule: {<<: *longer, indicator: index_8_plus}}
      mean_cpue_v9: {rule: {<<: *longer, indicator: index_12_plus}}

      cpue_v4:
        rule:
          <<: &slope {<<: *feedback, kind: slope, years: 5, smoothing: 0.8}
          gains: {index: 0.75}
      cpue_v5: {rule: {<<: *slope, gains: {index: 1}}}
      cpue_v7: {rule: {<<: *slope, gains: {index: 2.5}}}
      cpue_v8: {rule: {<<: *slope, gains: {index: 5}}}
      cpue_v9: {rule: {<<: *slope, gains: {index: 10}}}

      # The printed equation counts the old limit 1.4 times. Here the three slopes share one term.
      cpue_age_v4:
        rule: {<<: *slope, gains: {index_4_6: 0.225, index_8_11: 0.05, index_12_plus: 0.225}}
      cpue_age_v5:
        rule: {<<: *slope, gains: {index_4_6: 0.8, index_8_11: 0.1, index_12_plus: 0.1}}
      cpue_age_v7:
        rule: {<<: *slope, gains: {index_4_6: 0.1, index_8_11: 0.1, index_12_plus: 0.8}}
      cpue_age_v9:
        rule: {<<: *slope, gains: {index_4_6: 0.9, index_8_11: 0.1, index_12_plus: 0.1}}
      cpue_age_v11:
        rule: {<<: *slope, gains: {index_4_6: 0.1, index_8_11: 0.1, index_12_plus: 0.9}}
      cpue_age_v13:
        rule: {<<: *slope, gains: {index_4_6: 1, index_8_11: 0.125, index_12_plus: 0.125}}
      cpue_age_v15:
        rule: {<<: *slope, gains: {index_4_6: 0.125, index_8_11: 0.125, index_12_plus: 1}}

      # The CPUE of 2002 is first seen in 2004, so until then versions 1-4 take no step that needs it.
      stinky_v1:
        rule:
          <<: &phases {<<: *feedback, kind: phases}
          until: [2003]
          rules:
            - &rise_only
              kind: steps
              indicator: index_weight
              steps: [&rise {above: 0.8, change: 0.1, baseline: {ending: 1980}}]
            - &rebuild
              <<: &steps {kind: steps, indicator: index_weight, baseline: {ending: 2002}}
              steps: [{below: 1, change: -0.25}, *rise]
      stinky_v2:
        rule:
          <<: *phases
          until: &early [2003, 2014, 2020]
          rules:
            - *rise_only
            - *rebuild
            # The thresholds are 1.1 and 0.9 times the end target, here 1.25.
            - &settle {<<: *steps, steps: [{above: 1.375, change: 0.4}, {below: 1.125, change: -0.4}]}
            - *hold
      stinky_v3:
        rule:
          <<: *phases
          until: [2003, 2020]
          rules:
            - *hold
            - {<<: *steps, steps: [{above: 1.155, change: 0.4}, {below: 0.945, change: -0.4}]}
            - *hold
      stinky_v4: {rule: {<<: *phases, until: [2003, 2020], rules: [*hold, *settle, *hold]}}
      stinky_v5:
        rule: {<<: *phases, until: [2007], rules: [&t8000 {kind: constant, value: 8000}, *rebuild]}
      stinky_v6:
        rule: {<<: *phases, until: &late [2007, 2014, 2020], rules: &from_8000 [*t8000, *rebuild, *settle, *hold]}
      stinky_v7: {rule: {<<: *phases, until: *early, rules: *from_8000}}
      stinky_v8: {rule: {<<: *phases, until: *early, rules: *from_8000, max_change: 10}}
      stinky_v9:
        rule: {<<: *phases, until: [2007], rules: [&t12000 {kind: constant, value: 12000}, *rebuild]}
      stinky_v10:
        rule: {<<: *phases, until: *late, rules: &from_12000 [*t12000, *rebuild, *settle, *hold]}
      stinky_v11: {rule: {<<: *phases, until: *early, rules: *from_12000}}
      stinky_v12: {rule: {<<: *phases, until: *early, rules: *from_12000, max_change: 10}}
      stinky_v13:
        rule: {<<: *phases, until: [2007], rules: [&t16000 {kind: constant, value: 16000}, *rebuild]}
      stinky_v14:
        rule: {<<: *phases, until: *late, rules: &from_16000 [*t16000, *rebuild, *settle, *hold]}
      stinky_v15: {rule: {<<: *phases, until: *early, rules: *from_16000}}
      stinky_v16: {rule: {<<: *phases, until: *early, rules: *from_16000, max_change: 10}}
      stinky_v17:
        rule:
          <<: *phases
          max_change: 1000000
          until: [2003, 2015, 2020]
          rules:
            - {kind: constant, value: 13000}
            - *rebuild
            - {<<: *steps, steps: [{above: 1.65, change: 0.4}, {below: 1.35, change: -0.4}]}
            - {kind: constant, value: 1000000}

      fox_v1:
        rule: &fox
          <<: *feedback
          kind: production_ramp
          estimator: &fox_fit {model: fox, indicators: [index], mid_year: true}
          smoothing: 0.8
          at_target: 0.9
          gain: 1.2
      fox_v4: {rule: {<<: *fox, at_target: 0.7, gain: 1.2}}
      fox_v7: {rule: {<<: *fox, at_target: 0.9, gain: 0.9}}
      fox_v10: {rule: {<<: *fox, at_target: 0.7, gain: 0.9}}

      # The paper has no max_boost, but its multiplier has a pole.
      fox_var_v1: {rule: &fox_var {<<: *fox, at_target: 1, gain: 0.5, learning: 1.5, max_boost: 10}}
      fox_var_v3: {rule: {<<: *fox_var, gain: 0.8, learning: 1.5}}
      fox_var_v5: {rule: {<<: *fox_var, gain: 0.7, learning: 2}}

      kaltac_v1:
        rule: &kaltac
          <<:
            - *feedback
            - &kaltac_law
              kind: kalman_rebuild
              estimator: &filter {recruits: index_5, adults: index_6_plus}
              adult_age: 6
              spawner_age: 10
              reference_year: 1980
              target_year: 2021
      kaltac_v2: {rule: {<<: *kaltac, estimator: {<<: *filter, catchability_ratio: 0.5}}}
      kaltac_v3: {rule: {<<: *kaltac, estimator: {<<: *filter, catchability_ratio: 2}}}
      kaltac_v4: {rule: {<<: *kaltac, estimator: {<<: *filter, variance_ratio: 0.5}}}
      kaltac_v5: {rule: {<<: *kaltac, estimator: {<<: *filter, variance_ratio: 2}}}
      kaltac_v6:
        rule: {<<: *phases, until: [2006], rules: &floor_first [{<<: *kaltac_law, min: last}, *kaltac_law]}
      kaltac_v7: {rule: {<<: *phases, until: [2011], rules: *floor_first}}
      kaltac_v8: {rule: {<<: *kaltac, estimator: {<<: *filter, catchability_ratio: 0.1}}}

      # The control rules of fox_v7 and cpue_v5 are mixed, and then smoothed once.
      comp_fc_v1:
        rule: &composite
          <<: *feedback
          kind: blend
          smoothing: 0.8
          weights: [0.05, 0.95]
          rules:
            - {kind: production_ramp, estimator: *fox_fit, at_target: 0.9, gain: 0.9}
            - {kind: slope, years: 5, gains: {index: 1}}
      comp_fc_v2: {rule: {<<: *composite, weights: [0.1, 0.9]}}
      comp_fc_v3: {rule: {<<: *composite, weights: [0.15, 0.85]}}
      comp_fc_v4: {rule: {<<: *composite, weights: [0.25, 0.75]}}
      comp_fc_v5: {rule: {<<: *composite, weights: [0.5, 0.5]}}
      comp_fc_v6: {rule: {<<: *composite, weights: [0.75, 0.25]}}

      # Not among the 79: these bracket the yearly cut that the paper's discussion arrives at.
      hold_then_cut_5: {rule: {<<: *after_five_years, rules: [*hold, {<<: *compound, change: -0.05}]}}
      hold_then_cut_15: {rule: {<<: *after_five_years, rules: [*hold, {<<: *compound, change: -0.15}]}}

report: {sections: []}

analyses:
  typical:
    kind: statistics
    title: No catch and seven feedback rules, averaged over the stand-in operating models
    where:
      noise: stochastic
      rule: &one_of_each [const_v2, mean_cpue_v5, cpue_v5, stinky_v11, fox_v7, fox_var_v5,
        kaltac_v1, comp_fc_v5]
    by: rule
    pool: [operating_model]
    measures: &headline
      catch: {of: catch, years: [2002, 2021], label: "Catch in 2002-2021, t"}
      goal: {of: ssb, years: [2020, 2020], relative_to: 1980, label: SSB 2020 / SSB 1980}
      growth: {of: ssb, years: [2022, 2022], relative_to: 2002, label: SSB 2022 / SSB 2002}
      trough: {of: ssb, years: [2002, 2022], summary: min, relative_to: 2002, label: Lowest SSB / SSB 2002}
    tradeoff: &catch_and_biomass [[catch, mean], [goal, mean]]
  by_model:
    kind: statistics
    title: No catch and seven feedback rules, in each stand-in operating model
    where: {noise: stochastic, rule: *one_of_each}
    by: rule
    measures: *headline
    tradeoff: *catch_and_biomass
    tradeoff_panels: true
    boxes: false
  pooled:
    kind: statistics
    title: Every version, averaged over the stand-in operating models
    by: noise
    pool: [operating_model]
    measures:
      <<: *headline
      variability: catch_variability
      misses_goal: {of: ssb, years: [2020, 2020], relative_to: 1980, below: 1}
      declines: {of: ssb, years: [2022, 2022], relative_to: 2002, below: 1}
    tradeoff: *catch_and_biomass
    boxes: false
  h1:
    kind: statistics
    title: Every version in each stand-in operating model, deterministic
    where: {noise: deterministic}
    measures: &in_full
      <<: *headline
      catch_2001: {of: catch, years: [2001, 2001]}
      first_five: {of: catch, years: [2002, 2006], relative_to: 2001}
      all_twenty: {of: catch, years: [2002, 2021], relative_to: 2001}
      final: {of: ssb, years: [2022, 2022], relative_to: 1980}
    boxes: false
  h3:
    kind: statistics
    title: Every version in each stand-in operating model, stochastic
    where: {noise: stochastic}
    measures: *in_full
    boxes: false
  ssb_worms:
    kind: worms
    title: Spawning biomass in the least and the most productive stand-in
    where: &extremes
      noise: stochastic
      operating_model: [h3M10, h9M15]
      rule: [const_v1, stinky_v11, fox_v7, kaltac_v1]
    of: ssb
    relative_to: 1980
    first_year: 1980
  catch_worms:
    kind: worms
    title: Catch, in tonnes, in the least and the most productive stand-in
    where: *extremes
    of: catch

published: ../published/bluefin.csv

findings:
  - claim: >-
      With no catch, h3M10, h3M15 and h6M05 fail to regain the 1980 spawning biomass by 2020, while
      h9M15 more than doubles it.
    source: Polacheck et al. (2003), A1.2.1
    note: >-
      Stand-in operating model with synthetic data. The depletion was calibrated with this pattern
      in view, so this is not an independent test.
    checks:
      - max(h3.values.mean(measure=goal, rule=const_v2, operating_model=[h3M10, h3M15, h6M05])) < 1
      - h3.values.mean(measure=goal, rule=const_v2, operating_model=h9M15) > 2
  - claim: >-
      At 20,000 t a year only h9M15 rebuilds. h6M15 and h9M10 come close, and h3M10 crashes.
    source: Polacheck et al. (2003), A1.2.1
    note: >-
      Stand-in operating model with synthetic data. "Close" is taken as above 0.8 of the goal, and a
      crash as below 0.1 of the 2002 biomass.
    checks:
      - h3.values.mean(measure=goal, rule=const_v6, operating_model=h9M15) >= 1
      - max(h3.values.mean(measure=goal, rule=const_v6, operating_model=[h3M10, h3M15, h6M05, h6M10, h6M15, h6M15d1, h9M10]))
        < 1
      - min(h3.values.mean(measure=goal, rule=const_v6, operating_model=[h6M15, h9M10])) > 0.8
      - h3.values.mean(measure=growth, rule=const_v6, operating_model=h3M10) < 0.1
  - claim: >-
      At steepness 0.3, five years of the current catch must be followed by cuts of roughly 10% a
      year, for the stock to end at its 2002 level.
    source: Polacheck et al. (2003), discussion
    note: >-
      Stand-in operating model with synthetic data. This is taken as cuts of 5% being too little and
      15% enough.
    checks:
      - max(h1.values.mean(measure=growth, rule=hold_then_cut_5, operating_model=[h3M10, h3M15]))
        < 1
      - min(h1.values.mean(measure=growth, rule=hold_then_cut_15, operating_model=[h3M10, h3M15])) >= 1
  - claim: >-
      Among the versions of one rule, those that catch more leave less spawning biomass.
    source: Polacheck et al. (2003), discussion
    note: >-
      Stand-in operating model with synthetic data. Two contrasting versions of each of the 11 rules
      are compared, averaged over the operating models.
    checks:
      - (pooled.values.mean(measure=catch, rule=const_v3, noise=stochastic)
        - pooled.values.mean(measure=catch, rule=const_v5, noise=stochastic))
        * (pooled.values.mean(measure=goal, rule=const_v3, noise=stochastic)
        - pooled.values.mean(measure=goal, rule=const_v5, noise=stochastic)) < 0
      - (pooled.values.mean(measure=catch, rule=incr_v1, noise=stochastic)
        - pooled.values.mean(measure=catch, rule=incr_v3, noise=stochastic))
        * (pooled.values.mean(measure=goal, rule=incr_v1, noise=stochastic)
        - pooled.values.mean(measure=goal, rule=incr_v3, noise=stochastic)) < 0
      - (pooled.values.mean(measure=catch, rule=decr_v5, noise=stochastic)
        - pooled.values.mean(measure=catch, rule=decr_v6, noise=stochastic))
        * (pooled.values.mean(measure=goal, rule=decr_v5, noise=stochastic)
        - pooled.values.mean(measure=goal, rule=decr_v6, noise=stochastic)) < 0
      - (pooled.values.mean(measure=catch, rule=mean_cpue_v1, noise=stochastic)
        - pooled.values.mean(measure=catch, rule=mean_cpue_v3, noise=stochastic))
        * (pooled.values.mean(measure=goal, rule=mean_cpue_v1, noise=stochastic)
        - pooled.values.mean(measure=goal, rule=mean_cpue_v3, noise=stochastic)) < 0
      - (pooled.values.mean(measure=catch, rule=cpue_v4, noise=stochastic)
        - pooled.values.mean(measure=catch, rule=cpue_v9, noise=stochastic))
        * (pooled.values.mean(measure=goal, rule=cpue_v4, noise=stochastic)
        - pooled.values.mean(measure=goal, rule=cpue_v9, noise=stochastic)) < 0
      - (pooled.values.mean(measure=catch, rule=cpue_age_v13, noise=stochastic)
        - pooled.values.mean(measure=catch, rule=cpue_age_v15, noise=stochastic))
        * (pooled.values.mean(measure=goal, rule=cpue_age_v13, noise=stochastic)
        - pooled.values.mean(measure=goal, rule=cpue_age_v15, noise=stochastic)) < 0
      - (pooled.values.mean(measure=catch, rule=stinky_v5, noise=stochastic)
        - pooled.values.mean(measure=catch, rule=stinky_v14, noise=stochastic))
        * (pooled.values.mean(measure=goal, rule=stinky_v5, noise=stochastic)
        - pooled.values.mean(measure=goal, rule=stinky_v14, noise=stochastic)) < 0
      - (pooled.values.mean(measure=catch, rule=fox_v4, noise=stochastic)
        - pooled.values.mean(measure=catch, rule=fox_v7, noise=stochastic))
        * (pooled.values.mean(measure=goal, rule=fox_v4, noise=stochastic)
        - pooled.values.mean(measure=goal, rule=fox_v7, noise=stochastic)) < 0
      - (pooled.values.mean(measure=catch, rule=fox_var_v1, noise=stochastic)
        - pooled.values.mean(measure=catch, rule=fox_var_v3, noise=stochastic))
        * (pooled.values.mean(measure=goal, rule=fox_var_v1, noise=stochastic)
        - pooled.values.mean(measure=goal, rule=fox_var_v3, noise=stochastic)) < 0
      - (pooled.values.mean(measure=catch, rule=kaltac_v1, noise=stochastic)
        - pooled.values.mean(measure=catch, rule=kaltac_v7, noise=stochastic))
        * (pooled.values.mean(measure=goal, rule=kaltac_v1, noise=stochastic)
        - pooled.values.mean(measure=goal, rule=kaltac_v7, noise=stochastic)) < 0
      - (pooled.values.mean(measure=catch, rule=comp_fc_v1, noise=stochastic)
        - pooled.values.mean(measure=catch, rule=comp_fc_v6, noise=stochastic))
        * (pooled.values.mean(measure=goal, rule=comp_fc_v1, noise=stochastic)
        - pooled.values.mean(measure=goal, rule=comp_fc_v6, noise=stochastic)) < 0
  - claim: >-
      For the same mean catch, Kaltac v1 and Stinky v11 leave more spawners than a constant catch,
      at the price of a less steady catch. Both catch less than in 2001 at steepness 0.3, and more
      in h9M15.
    source: Polacheck et al. (2003), discussion
    note: >-
      Stand-in operating model with synthetic data. The constant catch is read off the line through
      10,000 and 15,000 t.
    checks:
      - pooled.values.mean(measure=goal, rule=kaltac_v1, noise=stochastic)
        > pooled.values.mean(measure=goal, rule=const_v4, noise=stochastic)
        + (pooled.values.mean(measure=catch, rule=kaltac_v1, noise=stochastic)
        - pooled.values.mean(measure=catch, rule=const_v4, noise=stochastic))
        * (pooled.values.mean(measure=goal, rule=const_v5, noise=stochastic)
        - pooled.values.mean(measure=goal, rule=const_v4, noise=stochastic))
        / (pooled.values.mean(measure=catch, rule=const_v5, noise=stochastic)
        - pooled.values.mean(measure=catch, rule=const_v4, noise=stochastic))
      - pooled.values.mean(measure=goal, rule=stinky_v11, noise=stochastic)
        > pooled.values.mean(measure=goal, rule=const_v4, noise=stochastic)
        + (pooled.values.mean(measure=catch, rule=stinky_v11, noise=stochastic)
        - pooled.values.mean(measure=catch, rule=const_v4, noise=stochastic))
        * (pooled.values.mean(measure=goal, rule=const_v5, noise=stochastic)
        - pooled.values.mean(measure=goal, rule=const_v4, noise=stochastic))
        / (pooled.values.mean(measure=catch, rule=const_v5, noise=stochastic)
        - pooled.values.mean(measure=catch, rule=const_v4, noise=stochastic))
      - min(pooled.values.mean(measure=variability, rule=[kaltac_v1, stinky_v11], noise=stochastic))
        > pooled.values.mean(measure=variability, rule=const_v4, noise=stochastic)
      - max(h3.values.mean(measure=all_twenty, rule=[kaltac_v1, stinky_v11], operating_model=[h3M10, h3M15]))
        < 1
      - min(h3.values.mean(measure=all_twenty, rule=[kaltac_v1, stinky_v11], operating_model=h9M15))
        > 1
  - claim: >-
      MeanCPUE catches much and rebuilds little. The older the fish in its index, the more it
      catches and the less it leaves.
    source: Polacheck et al. (2003), A4.2.1
    note: >-
      Stand-in operating model with synthetic data. "Much" is taken as more than Kaltac v1 and Stinky
      v11, and "little" as missing the goal in the four least productive models.
    checks:
      - mean(pooled.values.mean(measure=catch, rule=[mean_cpue_v1, mean_cpue_v3, mean_cpue_v5, mean_cpue_v8], noise=stochastic))
        > max(pooled.values.mean(measure=catch, rule=[kaltac_v1, stinky_v11], noise=stochastic))
      - max(h3.values.mean(measure=goal, rule=[mean_cpue_v1, mean_cpue_v3, mean_cpue_v5, mean_cpue_v8], operating_model=[h3M10, h3M15, h6M05, h6M10]))
        < 1
      - mean(pooled.values.mean(measure=catch, rule=[mean_cpue_v1, mean_cpue_v4, mean_cpue_v7], noise=stochastic))
        < mean(pooled.values.mean(measure=catch, rule=[mean_cpue_v2, mean_cpue_v5, mean_cpue_v8], noise=stochastic))
        < mean(pooled.values.mean(measure=catch, rule=[mean_cpue_v3, mean_cpue_v6, mean_cpue_v9], noise=stochastic))
      - mean(pooled.values.mean(measure=goal, rule=[mean_cpue_v1, mean_cpue_v4, mean_cpue_v7], noise=stochastic))
        > mean(pooled.values.mean(measure=goal, rule=[mean_cpue_v2, mean_cpue_v5, mean_cpue_v8], noise=stochastic))
        > mean(pooled.values.mean(measure=goal, rule=[mean_cpue_v3, mean_cpue_v6, mean_cpue_v9], noise=stochastic))
  - claim: >-
      The CPUE rule cuts too little to save a stock of steepness 0.3. Weight on ages 12+, in place
      of 4-6, gives more catch and fewer spawners.
    source: Polacheck et al. (2003), A5.2.1 and A6.2.1
    note: >-
      Stand-in operating model with synthetic data. "Not saved" is taken as ending below the 2002
      biomass.
    checks:
      - max(h3.values.mean(measure=growth, rule=[cpue_v4, cpue_v5, cpue_v7, cpue_v8, cpue_v9], operating_model=[h3M10, h3M15]))
        < 1
      - mean(pooled.values.mean(measure=catch, rule=[cpue_age_v7, cpue_age_v11, cpue_age_v15], noise=stochastic))
        > mean(pooled.values.mean(measure=catch, rule=[cpue_age_v5, cpue_age_v9, cpue_age_v13], noise=stochastic))
      - mean(pooled.values.mean(measure=goal, rule=[cpue_age_v7, cpue_age_v11, cpue_age_v15], noise=stochastic))
        < mean(pooled.values.mean(measure=goal, rule=[cpue_age_v5, cpue_age_v9, cpue_age_v13], noise=stochastic))
  - claim: >-
      No setting of Stinky matters more than its initial catch limit.
    source: Polacheck et al. (2003), A7.2.1
    note: >-
      Stand-in operating model with synthetic data. Its effect on biomass is compared with those of
      the first and last years of rebuilding, the cap and the end target.
    checks:
      - abs(pooled.values.mean(measure=goal, rule=stinky_v7, noise=stochastic)
        - pooled.values.mean(measure=goal, rule=stinky_v15, noise=stochastic))
        > abs(pooled.values.mean(measure=goal, rule=stinky_v10, noise=stochastic)
        - pooled.values.mean(measure=goal, rule=stinky_v11, noise=stochastic))
      - abs(pooled.values.mean(measure=goal, rule=stinky_v7, noise=stochastic)
        - pooled.values.mean(measure=goal, rule=stinky_v15, noise=stochastic))
        > abs(pooled.values.mean(measure=goal, rule=stinky_v9, noise=stochastic)
        - pooled.values.mean(measure=goal, rule=stinky_v10, noise=stochastic))
      - abs(pooled.values.mean(measure=goal, rule=stinky_v7, noise=stochastic)
        - pooled.values.mean(measure=goal, rule=stinky_v15, noise=stochastic))
        > abs(pooled.values.mean(measure=goal, rule=stinky_v11, noise=stochastic)
        - pooled.values.mean(measure=goal, rule=stinky_v12, noise=stochastic))
      - abs(pooled.values.mean(measure=goal, rule=stinky_v7, noise=stochastic)
        - pooled.values.mean(measure=goal, rule=stinky_v15, noise=stochastic))
        > abs(pooled.values.mean(measure=goal, rule=stinky_v3, noise=stochastic)
        - pooled.values.mean(measure=goal, rule=stinky_v4, noise=stochastic))
  - claim: >-
      Fox cuts the catch at first, and rebuilds every stock that would rebuild without fishing.
      Fox_var does better, by catching more where the stock is productive.
    source: Polacheck et al. (2003), A8.2.1 and A9.2.1
    note: >-
      Stand-in operating model with synthetic data. Versions 7 and 5 stand for the two rules. The
      claim that estimates of r rise is not checked, as they are not stored. The synthetic CPUE
      gives a low first r, so Fox_var spends most years at our cap on its multiplier.
    checks:
      - max(h3.values.mean(measure=first_five, rule=[fox_v1, fox_v4, fox_v7, fox_v10])) < 1
      - (h3.values.mean(measure=goal, rule=fox_v7, operating_model=h3M10) - 1)
        * (h3.values.mean(measure=goal, rule=const_v2, operating_model=h3M10) - 1) > 0
      - (h3.values.mean(measure=goal, rule=fox_v7, operating_model=h3M15) - 1)
        * (h3.values.mean(measure=goal, rule=const_v2, operating_model=h3M15) - 1) > 0
      - (h3.values.mean(measure=goal, rule=fox_v7, operating_model=h6M05) - 1)
        * (h3.values.mean(measure=goal, rule=const_v2, operating_model=h6M05) - 1) > 0
      - (h3.values.mean(measure=goal, rule=fox_v7, operating_model=h6M10) - 1)
        * (h3.values.mean(measure=goal, rule=const_v2, operating_model=h6M10) - 1) > 0
      - (h3.values.mean(measure=goal, rule=fox_v7, operating_model=h6M15) - 1)
        * (h3.values.mean(measure=goal, rule=const_v2, operating_model=h6M15) - 1) > 0
      - (h3.values.mean(measure=goal, rule=fox_v7, operating_model=h9M10) - 1)
        * (h3.values.mean(measure=goal, rule=const_v2, operating_model=h9M10) - 1) > 0
      - (h3.values.mean(measure=goal, rule=fox_v7, operating_model=h9M15) - 1)
        * (h3.values.mean(measure=goal, rule=const_v2, operating_model=h9M15) - 1) > 0
      - h3.values.mean(measure=catch, rule=fox_var_v5, operating_model=h9M15)
        > h3.values.mean(measure=catch, rule=fox_v7, operating_model=h9M15)
      - h3.values.mean(measure=goal, rule=fox_var_v5, operating_model=h9M15) >= 1
  - claim: >-
      The variance ratio hardly affects Kaltac. A catchability ratio of 2 gives less catch and more
      spawners. A longer floor at the start gives more catch and a deeper trough.
    source: Polacheck et al. (2003), A10.2.1
    note: >-
      Stand-in operating model with synthetic data. "Hardly" is taken as within 10% in catch and 0.05
      in the biomass ratio.
    checks:
      - max(pooled.values.mean(measure=catch, rule=[kaltac_v1, kaltac_v4, kaltac_v5], noise=deterministic))
        / min(pooled.values.mean(measure=catch, rule=[kaltac_v1, kaltac_v4, kaltac_v5], noise=deterministic))
        < 1.1
      - max(pooled.values.mean(measure=goal, rule=[kaltac_v1, kaltac_v4, kaltac_v5], noise=deterministic))
        - min(pooled.values.mean(measure=goal, rule=[kaltac_v1, kaltac_v4, kaltac_v5], noise=deterministic))
        < 0.05
      - pooled.values.mean(measure=catch, rule=kaltac_v3, noise=deterministic)
        < pooled.values.mean(measure=catch, rule=kaltac_v1, noise=deterministic)
      - pooled.values.mean(measure=goal, rule=kaltac_v3, noise=deterministic)
        > pooled.values.mean(measure=goal, rule=kaltac_v1, noise=deterministic)
      - pooled.values.mean(measure=catch, rule=kaltac_v1, noise=deterministic)
        < pooled.values.mean(measure=catch, rule=kaltac_v6, noise=deterministic)
        < pooled.values.mean(measure=catch, rule=kaltac_v7, noise=deterministic)
      - h3.values.median(measure=trough, rule=kaltac_v1, operating_model=h3M10)
        > h3.values.median(measure=trough, rule=kaltac_v6, operating_model=h3M10)
        > h3.values.median(measure=trough, rule=kaltac_v7, operating_model=h3M10)
  - claim: >-
      The composite rule performs between its two parents.
    source: Polacheck et al. (2003), A11.2.1
    note: >-
      Stand-in operating model with synthetic data.
    checks:
      - min(pooled.values.mean(measure=catch, rule=[comp_fc_v1, comp_fc_v2, comp_fc_v3, comp_fc_v4, comp_fc_v5, comp_fc_v6], noise=stochastic))
        > min(pooled.values.mean(measure=catch, rule=[fox_v7, cpue_v5], noise=stochastic))
      - max(pooled.values.mean(measure=catch, rule=[comp_fc_v1, comp_fc_v2, comp_fc_v3, comp_fc_v4, comp_fc_v5, comp_fc_v6], noise=stochastic))
        < max(pooled.values.mean(measure=catch, rule=[fox_v7, cpue_v5], noise=stochastic))
      - min(pooled.values.mean(measure=goal, rule=[comp_fc_v1, comp_fc_v2, comp_fc_v3, comp_fc_v4, comp_fc_v5, comp_fc_v6], noise=stochastic))
        > min(pooled.values.mean(measure=goal, rule=[fox_v7, cpue_v5], noise=stochastic))
      - max(pooled.values.mean(measure=goal, rule=[comp_fc_v1, comp_fc_v2, comp_fc_v3, comp_fc_v4, comp_fc_v5, comp_fc_v6], noise=stochastic))
        < max(pooled.values.mean(measure=goal, rule=[fox_v7, cpue_v5], noise=stochastic))
