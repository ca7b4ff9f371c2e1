# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
name: data-poor
title: Catch limits for a depleted, data-poor stock
description: >-
  The 19 procedures of Geromont & Butterworth (2010) and two on a production model, on a stock that
  40 years of catches have left at 10-30% of its unfished spawning biomass, K. Nine choices are
  unclear in the publication, or do not give its tables as printed. They were calibrated on those
  tables, so agreement is not an independent test. Recruitment error has mean one. Fish mature at
  age 3. Lengths and CPUE are at mid-year. Current and final biomass are at the start of 2009 and
  2019. Last year's data set this year's limit. The stepwise rule may step in its first year, and
  takes at most two steps down. A slope has six points.
replicates: 8000
record: [ssb, ssb_ratio, catch, advice]
published: ../published/data-poor.csv

decision:
  note: The goals for biomass are the publication's. The goal for stability is our example.
  objectives:
    Rebuilding: {measure: final_ssb_ratio, statistic: median, at_least: 0.5}
    Safety: {measure: final_ssb_ratio, statistic: 0.1, at_least: 0.2}
    Stability: {measure: mean_absolute_advice_change, at_most: 0.15}

# Each comment that starts "Calibrated" says how to get the other reading. Weights are in tonnes.
scenario:
  years: {first: 1970, history: 40, projection: 10}
  stock:
    ages: {first: 0, last: 10}
    natural_mortality: {uniform: [0.2, 0.4]}
    growth: {linf: 54.56, k: 0.183, t0: -0.654}
    weight: {a: 7.8e-9, b: 3}
    # Calibrated. For start-of-year lengths, set 0 and give the mid-year weights as catch_weight.
    catch_time: 0.5
    # Calibrated. The text has age 4.
    maturity: {kind: knife_edge, age: 3}
    recruitment:
      kind: beverton_holt
      steepness: {uniform: [0.5, 0.9]}
      sigma: 0.5
      r0: {depletion: {uniform: [0.1, 0.3]}, year: 2009}
    # Calibrated. Equation 1.6 has errors of median one, which are exp(0.5^2 / 2) times ours:
    # changes: [{of: recruitment, times: 1.13315, first_year: 1970}]
  fleets:
    trawl:
      selectivity: [0, 0.2, 0.4, 0.6, 0.8, 1, 1, 1, 1, 1, 1]
      selectivity_noise: {sigma: 0.4, year_correlation: 0.5, age_correlation: 0.5, years_link: first_age}
      history:
        catch: [1000, 1000, 1000, 1000, 1000, 1000, 1000, 1000, 1000, 1000,
                1000, 1000, 1000, 1000, 1000, 1000, 1000, 1000, 1000, 1000,
                950, 900, 850, 800, 750, 700, 650, 600, 550, 500,
                500, 500, 500, 500, 500, 500, 500, 500, 500, 500]
  fishing: {reference_year: 2009}  # Bmsy is that of each replicate's current selectivity.
  observation:
    age_sigma: 0.25
    indices:
      # Calibrated. For survivors at the start of the year, set time to 0.
      index: {sigma: 0.2, time: 0.5}
    # Calibrated. For data that come a year later, set delays.ages and indices.index.delay to 1.
    delays: {ages: 0}

factors:
  procedure:
    levels:
      CC_100: {rule: &constant {kind: constant, control: catch, value: recent}}
      CC_90: {rule: {<<: *constant, value: {times: 0.9, of: recent}}}
      CC_80: {rule: {<<: *constant, value: {times: 0.8, of: recent}}}
      CC_70: {rule: {<<: *constant, value: {times: 0.7, of: recent}}}
      CC_60: {rule: {<<: *constant, value: {times: 0.6, of: recent}}}

      LstepCC_100:
        rule: &stepwise
          kind: steps
          control: catch
          indicator: mean_length_from_ages
          years: 5
          baseline: &past {ending: history, skip: 1, years: 10}
          of: recent
          # Calibrated. For more steps down, go on with {below: 0.94, change: -0.15}.
          steps: [{above: 1.05, change: 0.05}, {below: 0.98, change: -0.05}, {below: 0.96, change: -0.1}]
          # Calibrated. For no step in 2010, use kind: phases, with a constant until then.
          start: recent
      LstepCC_90: {rule: {<<: *stepwise, start: {times: 0.9, of: recent}}}
      LstepCC_80: {rule: {<<: *stepwise, start: {times: 0.8, of: recent}}}
      LstepCC_70: {rule: {<<: *stepwise, start: {times: 0.7, of: recent}}}
      LstepCC_60: {rule: {<<: *stepwise, start: {times: 0.6, of: recent}}}

      Ltarget_105:
        rule: &length_target
          kind: ramp
          control: catch
          indicator: mean_length_from_ages
          years: 5
          baseline: *past
          limit: 0.9
          target: 1.05
          value: recent
          above_target: rising
          smoothing: 0.5
      Ltarget_110: {rule: {<<: *length_target, target: 1.1}}
      Ltarget_115: {rule: {<<: *length_target, target: 1.15}}
      Ltarget_115_cap15: {rule: {<<: *length_target, target: 1.15, max_change: 0.15}}

      CPUEslope_lambda0.4:
        rule: &slope
          kind: slope
          control: catch
          gains: {index: 0.4}
          years: 6  # Calibrated. The other reading is 5.
          start: {times: 0.6, of: recent}
      CPUEslope_lambda0.2: {rule: {<<: *slope, gains: {index: 0.2}}}

      CPUEtarget_150_cap15:
        rule: &cpue_target {<<: *length_target, indicator: index, limit: 0.8, target: 1.5, max_change: 0.15}
      CPUEtarget_200_cap15: {rule: {<<: *cpue_target, target: 2}}
      CPUEtarget_250_cap15: {rule: {<<: *cpue_target, target: 2.5}}

      # Specified in Appendix 3, but not run there. The smoothing is our choice. So is mid_year, to
      # suit this CPUE; equation 1.35 has the start of the year.
      Schaefer_f0.1:
        rule: &production
          kind: production_rate
          control: catch
          estimator: {model: schaefer, mid_year: true}
          marginal_yield: 0.1
          smoothing: 0.5
          max_change: 0.15
      Fox_f0.1: {rule: {<<: *production, estimator: {model: fox, mid_year: true}}}

analyses:
  current:
    kind: statistics
    title: The stock before any procedure acts (Tables 1-4)
    by: procedure
    boxes: false
    measures:
      k: {of: ssb, years: [2009, 2009], relative_to: ssb0, label: Current SSB / SSB0}
      bmsy: {of: ssb, years: [2009, 2009], relative_to: ssb_msy, label: Current SSB / SSBmsy}
  future:
    kind: statistics
    title: Catch limits and final biomass (Tables 1-4, Figures 7 and 8)
    description: >-
      The goals are a median of 0.5 SSB0 or 1.2 SSBmsy, and a 10% point of 0.2 SSB0 or 0.5 SSBmsy.
    by: procedure
    measures:
      tac: {of: advice, years: [2010, 2019], label: Mean TAC in tonnes}
      change: mean_absolute_advice_change
      # Calibrated. For the start of 2020, set years.projection to 11, and these years to 2020.
      k: {of: ssb, years: [2019, 2019], relative_to: ssb0, label: Final SSB / SSB0}
      bmsy: {of: ssb, years: [2019, 2019], relative_to: ssb_msy, label: Final SSB / SSBmsy}
    tradeoff: [[k, q10], [tac, median]]
    families:
      CC: [CC_100, CC_90, CC_80, CC_70, CC_60]
      LstepCC: [LstepCC_100, LstepCC_90, LstepCC_80, LstepCC_70, LstepCC_60]
      Ltarget: [Ltarget_105, Ltarget_110, Ltarget_115, Ltarget_115_cap15]
      CPUEslope: [CPUEslope_lambda0.4, CPUEslope_lambda0.2]
      CPUEtarget: [CPUEtarget_150_cap15, CPUEtarget_200_cap15, CPUEtarget_250_cap15]
    read_at: 0.2
  one_future:
    kind: traces
    title: One simulation under five procedures (Figures 2-6)
    where:
      procedure: [CC_70, LstepCC_70, Ltarget_115_cap15, CPUEslope_lambda0.4, CPUEtarget_250_cap15]
    by: procedure
    variables: [ssb_ratio, advice]
  settled:
    kind: statistics
    title: Mean length at the proxy for MSY, over the range of M (Figure 1)
    where: {procedure: CC_100}
    by: procedure
    boxes: false
    measures:
      length: {mean_length_at: f_spr35}
  strategies:
    kind: marginal_yield
    title: The f0.n strategies (Appendix 3, Table 1)
    slopes: [0.1, 0.2, 0.3, 0.4, 0.5]

findings:
  - claim: Today's catch lets the median stock grow but risks collapse, and every cut raises biomass.
    source: section 4.1
    checks:
      - >-
        future.values.median(measure=k, procedure=CC_100)
        > current.values.median(measure=k, procedure=CC_100)
      - future.values.q05(measure=k, procedure=CC_100) < 0.1
      - >-
        future.values.q05(measure=k, procedure=CC_100)
        < future.values.q05(measure=k, procedure=CC_90)
        < future.values.q05(measure=k, procedure=CC_80)
        < future.values.q05(measure=k, procedure=CC_70)
        < future.values.q05(measure=k, procedure=CC_60)
      - >-
        future.values.q10(measure=k, procedure=CC_100)
        < future.values.q10(measure=k, procedure=CC_90)
        < future.values.q10(measure=k, procedure=CC_80)
        < future.values.q10(measure=k, procedure=CC_70)
        < future.values.q10(measure=k, procedure=CC_60)
      - >-
        future.values.median(measure=k, procedure=CC_100)
        < future.values.median(measure=k, procedure=CC_90)
        < future.values.median(measure=k, procedure=CC_80)
        < future.values.median(measure=k, procedure=CC_70)
        < future.values.median(measure=k, procedure=CC_60)
      - >-
        future.values.q95(measure=k, procedure=CC_100)
        < future.values.q95(measure=k, procedure=CC_90)
        < future.values.q95(measure=k, procedure=CC_80)
        < future.values.q95(measure=k, procedure=CC_70)
        < future.values.q95(measure=k, procedure=CC_60)
  - claim: Of the constant catches only 60% meets every goal, and 80% meets those for Bmsy.
    source: section 4.1
    checks:
      - future.values.median(measure=k, procedure=CC_60) >= 0.5
      - future.values.q10(measure=k, procedure=CC_60) >= 0.2
      - future.values.median(measure=bmsy, procedure=CC_60) >= 1.2
      - future.values.q10(measure=bmsy, procedure=CC_60) >= 0.5
      - max(future.values.median(measure=k, procedure=[CC_100, CC_90, CC_80, CC_70])) < 0.5
      - future.values.median(measure=bmsy, procedure=CC_80) >= 1.2
      - future.values.q10(measure=bmsy, procedure=CC_80) >= 0.5
  - claim: A higher target for length or CPUE gives more biomass and less catch.
    source: sections 4.3 and 4.4
    checks:
      - >-
        future.values.median(measure=k, procedure=Ltarget_105)
        < future.values.median(measure=k, procedure=Ltarget_110)
        < future.values.median(measure=k, procedure=Ltarget_115)
      - >-
        future.values.median(measure=tac, procedure=Ltarget_105)
        > future.values.median(measure=tac, procedure=Ltarget_110)
        > future.values.median(measure=tac, procedure=Ltarget_115)
      - >-
        future.values.median(measure=k, procedure=CPUEtarget_150_cap15)
        < future.values.median(measure=k, procedure=CPUEtarget_200_cap15)
        < future.values.median(measure=k, procedure=CPUEtarget_250_cap15)
      - >-
        future.values.median(measure=tac, procedure=CPUEtarget_150_cap15)
        > future.values.median(measure=tac, procedure=CPUEtarget_200_cap15)
        > future.values.median(measure=tac, procedure=CPUEtarget_250_cap15)
  - claim: A 15% cap on the length target rule adds little risk, steadies the TAC and lifts its low end.
    source: section 4.3
    checks:
      - >-
        abs(future.values.q10(measure=k, procedure=Ltarget_115_cap15)
        - future.values.q10(measure=k, procedure=Ltarget_115)) < 0.035
      - >-
        future.values.median(measure=change, procedure=Ltarget_115_cap15)
        < future.values.median(measure=change, procedure=Ltarget_115)
      - >-
        future.values.q95(measure=change, procedure=Ltarget_115_cap15)
        < future.values.q95(measure=change, procedure=Ltarget_115)
      - >-
        future.values.q05(measure=tac, procedure=Ltarget_115_cap15)
        > future.values.q05(measure=tac, procedure=Ltarget_115)
  - claim: The slope rule has the narrowest range of TAC among the feedback rules.
    source: section 4.6
    checks:
      - >-
        max(future.values.range_90(measure=tac, procedure=['CPUEslope_lambda0.4', 'CPUEslope_lambda0.2']))
        < min(future.values.range_90(measure=tac, procedure=[
        LstepCC_100, LstepCC_90, LstepCC_80, LstepCC_70, LstepCC_60,
        Ltarget_105, Ltarget_110, Ltarget_115, Ltarget_115_cap15,
        CPUEtarget_150_cap15, CPUEtarget_200_cap15, CPUEtarget_250_cap15]))
  - claim: At a 10% risk of ending below 0.2 K, the CPUE target and stepwise rules allow more than a constant catch.
    source: section 4.6
    checks:
      - future.trends.reading(family=CPUEtarget) > future.trends.reading(family=CC)
      - future.trends.reading(family=LstepCC) > future.trends.reading(family=CC)
  - claim: Mean length at the proxy for MSY is about 30-36 cm over the range of M.
    source: section 4.5
    note: Each end is allowed 1 cm.
    checks:
      - abs(settled.values.min(measure=length) - 30) <= 1
      - abs(settled.values.max(measure=length) - 36) <= 1
