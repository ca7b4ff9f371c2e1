# Rules that a study can name as {preset: NAME}; its other keys are laid over these.
# They are the forms and defaults of DLMtool 6.0.7, which differ from those of Geromont &
# Butterworth (2010). Length is `mean_length`, and the index is one named `index`.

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
