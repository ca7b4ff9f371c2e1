# Rules that a study can name as {preset: NAME}. Any other keys beside `preset` override these.

# The forms and defaults of DLMtool 6.0.7, which differ from those of Geromont & Butterworth
# (2010). Length is `mean_length`, and the index is one named `index`.

CC1:
  {kind: constant, control: catch, value: recent}

LstepCC1:
  kind: steps
  control: catch
  indicator: mean_length
  years: 5
  baseline: {ending: history, years: 10}
  steps: [{above: 1.05, change: 0.05}, {below: 0.98, change: -0.05}, {below: 0.96, change: -0.1}]
  start: recent

Ltarget1: &target
  kind: ramp
  control: catch
  indicator: mean_length
  years: 5
  baseline: {ending: history, years: 10}
  limit: 0.9
  target: 1.05
  value: recent
  at_limit: 0.5
  above_target: rising

Itarget1:
  {<<: *target, indicator: index, limit: 0.8, target: 1.5}

Islope1:  # In a closed loop, DLMtool makes its 20% cut at the second decision.
  kind: slope
  control: catch
  gains: {index: 0.4}
  years: 5
  start: {times: 0.8, of: recent_catch}
  start_at: 2

# A RECONSTRUCTION of the tree of Basson & Dowling (2008, Appendix 1). The questions, and the cases
# A to D, are theirs. Which question each case asks of the recruits, and the number of cuts, are
# assumed: they have not been checked against the paper's Figure A1.2.
decision_tree:
  kind: decision_tree
  control: catch
  branches:
    # A rise that recruitment does not explain may be effort creep.
    rising_a_high:
      {trend: rising, old: above, proportion_old: above, recruits_high: true, cuts: 0}
    rising_a_low:
      {trend: rising, old: above, proportion_old: above, recruits_high: false, cuts: 1}
    rising_b_high:
      {trend: rising, old: above, proportion_old: below, recruits_high: true, cuts: 0}
    rising_b_low:
      {trend: rising, old: above, proportion_old: below, recruits_high: false, cuts: 1}
    rising_c: {trend: rising, old: below, proportion_old: above, cuts: 0}
    rising_d: {trend: rising, old: below, proportion_old: below, cuts: 1}
    # A low proportion of old fish needs no cut if recruitment is high. A low CPUE of old fish does
    # need one if recruitment is declining.
    stable_a: {trend: stable, old: above, proportion_old: above, cuts: 0}
    stable_b_high:
      {trend: stable, old: above, proportion_old: below, recruits_high: true, cuts: 0}
    stable_b_low:
      {trend: stable, old: above, proportion_old: below, recruits_high: false, cuts: 1}
    stable_c_declining:
      {trend: stable, old: below, proportion_old: above, recruits_declining: true, cuts: 1}
    stable_c_steady:
      {trend: stable, old: below, proportion_old: above, recruits_declining: false, cuts: 0}
    stable_d_declining:
      {trend: stable, old: below, proportion_old: below, recruits_declining: true, cuts: 2}
    stable_d_steady:
      {trend: stable, old: below, proportion_old: below, recruits_declining: false, cuts: 1}
    # A falling trend gets one more cut if recruitment is also declining. Case B is assumed to be
    # transient.
    falling_a_declining:
      {trend: falling, old: above, proportion_old: above, recruits_declining: true, cuts: 2}
    falling_a_steady:
      {trend: falling, old: above, proportion_old: above, recruits_declining: false, cuts: 1}
    falling_b: {trend: falling, old: above, proportion_old: below, cuts: 0}
    falling_c_declining:
      {trend: falling, old: below, proportion_old: above, recruits_declining: true, cuts: 2}
    falling_c_steady:
      {trend: falling, old: below, proportion_old: above, recruits_declining: false, cuts: 1}
    falling_d_declining:
      {trend: falling, old: below, proportion_old: below, recruits_declining: true, cuts: 3}
    falling_d_steady:
      {trend: falling, old: below, proportion_old: below, recruits_declining: false, cuts: 2}
