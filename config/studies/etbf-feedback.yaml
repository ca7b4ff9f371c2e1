# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
name: etbf-feedback
title: Swordfish in the Eastern Tuna and Billfish Fishery, under feedback
description: >-
  Chapter 7 of Campbell & Dowling (2003), on the model of etbf-efforts. Strategies are numbered as
  in Table 7.2, and set Australia's effort alone, from 15 million hooks. The slope's units are not
  printed: ours are fish per thousand hooks, and kg. The floor of 1% of that effort is ours, and so
  are the production model's objective and its highest plausible r. Our fits often give an r under
  0.05, so the model strategies use their fallback far more than the report's did: see the share of
  fits accepted. Effort is standardised to its efficiency in 2001, where the report takes 1971; that
  scale weakens the slope rule, and moves it further from the printed results.
extends: etbf-efforts
report: {sections: []}

factors:
  remaining: null
  effort: null
  biology:
    levels:
      1: {}
      10: {stock.recruitment.steepness: 0.4, stock.recruitment.r0.depletion: 0.5}
  strategy:
    levels:
      reference_1: &fixed {rule: {kind: constant, control: effort, value: 15000}}
      empirical_2:
        rule: &slope
          <<: &from_15 {control: effort, initial: 15000, min: 150}
          kind: slope
          slope_of: observed
          gains: {cpue: 0.1}
          years: 5
      empirical_3: &strong {rule: {<<: *slope, gains: {cpue: 0.3}}}
      empirical_4: {rule: {<<: *slope, gains: {weight_95_of_area2: 0.1}}}
      empirical_5: {rule: {<<: *slope, years: 7}}
      # Table 7.2 has 4 years of data, and the text 5 or 7.
      empirical_6: {rule: {<<: *slope, gains: {cpue: 0.3}, interval: 4}}
      empirical_7:
        <<: *strong
        fleets.australia.catchability_sigma: 0.5
        fleets.japan.catchability_sigma: 0.5
        fleets.new_zealand.catchability_sigma: 0.5
      reference_8:
        <<:
          - *fixed
          # The strategies' list gives foreign creep alone, and the results a doubling too.
          - &pressed
            fleets.australia.effort_creep: 0.02
            fleets.japan.unmanaged.times: 2
            fleets.japan.effort_creep: 0.02
            fleets.japan.creep_last_year: 2006
            fleets.new_zealand.unmanaged.times: 2
            fleets.new_zealand.effort_creep: 0.02
            fleets.new_zealand.creep_last_year: 2006
      empirical_9: {<<: [*strong, *pressed]}
      model_2:
        rule: &model
          <<: *from_15
          kind: fleet_production
          method: effort_ratio
          max_change: 0.3
          otherwise: &weak {kind: slope, slope_of: observed, gains: {cpue: 0.1}, years: 5}
      model_3: &by_catch
        rule: &catch_rate {<<: *model, method: catch_rate, otherwise: {<<: *weak, gains: {cpue: 0.3}}}
      model_5: {rule: {<<: *catch_rate, max_change: null, otherwise: {<<: *weak, years: 7}}}
      model_6: {rule: {<<: *catch_rate, max_change: null, interval: 4}}
      model_9: {<<: [*by_catch, *pressed]}
exclude:
  - {biology: 1, strategy: [model_2, model_3, model_5, model_6, model_9]}

analyses:
  rated:
    kind: ratings
    title: Performance of each strategy (Figures 7.4 and 7.5)
    by: strategy
    measures:
      catch: {of: catch, years: &future [2002, 2021], label: Australian catch (kg)}
      weight: {of: mean_weight_of_area2, years: *future, label: Mean weight in area 2 (kg)}
      large: {of: proportion_big_of_area2, years: *future, label: Large fish in area 2}
      final: final_ssb_ratio
      below_30: time_below_30
      below_50: risk1
  spread:
    kind: statistics
    title: Distribution of performance, with half the stock left and steepness 0.4
    where: {biology: 10}
    by: strategy
    measures:
      catch: {of: catch, years: *future, label: Australian catch (kg)}
      final: final_ssb_ratio
      change: mean_absolute_advice_change
    tradeoff: [[catch, mean], [final, mean]]
  areas:
    kind: through_time
    title: The stock and the fleets, area by area
    where: {biology: 10, strategy: [reference_1, empirical_3, model_2]}
    variables:
      area_ssb_ratio: Spawning biomass / unfished
      area_f: Fishing mortality
      fleet_effort: Standardised effort (thousand hooks)
  tracking:
    kind: tracking
    title: Do the indicators follow area 2's spawning biomass? (Figure 7.7)
    where: {strategy: [empirical_3, empirical_6]}
    indicators: [cpue, weight_95_of_area2]
    area: area2
  fits:
    kind: fleet_fits
    title: What the production model estimates (Figures 7.8 to 7.10)
    where: {strategy: [model_2, model_9]}
    by: strategy

findings:
  - claim: Yearly feedback ends with more spawning biomass than fixed effort, and less catch.
    source: &source Campbell & Dowling (2003), section 7.3
    checks:
      - min(rated.values.mean(measure=final, biology=10, strategy=[empirical_2, empirical_3, empirical_4, empirical_5, empirical_7, model_2, model_3, model_5])) > rated.values.mean(measure=final, biology=10, strategy=reference_1)
      - max(rated.values.mean(measure=catch, biology=10, strategy=[empirical_2, empirical_3, empirical_4, empirical_5, empirical_7, model_2, model_3, model_5])) < rated.values.mean(measure=catch, biology=10, strategy=reference_1)
  - claim: A gain of 0.3 conserves more than 0.1.
    source: *source
    checks:
      - rated.values.mean(measure=final, biology=10, strategy=empirical_3) > rated.values.mean(measure=final, biology=10, strategy=empirical_2)
  - claim: A slope over 7 years conserves more than one over 5.
    source: *source
    checks:
      - rated.values.mean(measure=final, biology=10, strategy=empirical_5) > rated.values.mean(measure=final, biology=10, strategy=empirical_2)
  - claim: Updates every four years conserve less than yearly ones.
    source: *source
    checks:
      - rated.values.mean(measure=final, biology=10, strategy=empirical_2) > rated.values.mean(measure=final, biology=10, strategy=empirical_6)
      - rated.values.mean(measure=final, biology=10, strategy=model_5) > rated.values.mean(measure=final, biology=10, strategy=model_6)
  - claim: The 95th percentile of weight conserves more than CPUE.
    source: *source
    checks:
      - rated.values.mean(measure=final, biology=10, strategy=empirical_4) > rated.values.mean(measure=final, biology=10, strategy=empirical_2)
  - claim: Scaling effort by the production model conserves most.
    source: *source
    checks:
      - rated.values.mean(measure=final, biology=10, strategy=model_2) > rated.values.mean(measure=final, biology=10, strategy=model_3)
      - rated.values.mean(measure=final, biology=10, strategy=model_2) > rated.values.mean(measure=final, biology=10, strategy=model_5)
      - rated.values.mean(measure=final, biology=10, strategy=model_2) > rated.values.mean(measure=final, biology=10, strategy=empirical_3)
      - rated.values.mean(measure=final, biology=10, strategy=model_2) > rated.values.mean(measure=final, biology=10, strategy=empirical_4)
  - claim: More error in catchability widens the spread, but does not change the mean.
    source: *source
    checks:
      - spread.values.range_90(measure=catch, strategy=empirical_7) > spread.values.range_90(measure=catch, strategy=empirical_3)
      - abs(spread.values.mean(measure=final, strategy=empirical_7) - spread.values.mean(measure=final, strategy=empirical_3)) < 0.02
  - claim: The cap on changes hardly moves the mean outcome.
    source: *source
    checks:
      - abs(spread.values.mean(measure=final, strategy=model_3) - spread.values.mean(measure=final, strategy=model_5)) < 0.02
  - claim: The production model puts the biomass 35-40% too low.
    source: *source
    checks: ["0.55 < fits.summary.biomass_ratio(strategy=model_2) < 0.7"]
    note: The margin of 5 points is our choice.
  - claim: Trends in CPUE follow spawning biomass better than its levels do.
    source: *source
    checks:
      - tracking.correlations.r(biology=1, strategy=empirical_3, indicator=cpue, of=trend) > tracking.correlations.r(biology=1, strategy=empirical_3, indicator=cpue, of=level)
      - tracking.correlations.r(biology=10, strategy=empirical_3, indicator=cpue, of=trend) > tracking.correlations.r(biology=10, strategy=empirical_3, indicator=cpue, of=level)
published: ../published/etbf-feedback.csv
