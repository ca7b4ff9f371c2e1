# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
name: change-in-z
title: Can one age sample show a change in Z?
description: >-
  Tables 4.2 to 4.7 of Fisher (2012): Z fell by a quarter or a half, 3 to 6 years before the sample.
  The printed tables behave as if the fit put the change one year late, so every sample is fitted
  both ways. The printed numbers and the thesis's claims are compared with the late change point.
  Sigma is the standard deviation of log recruitment, and sampling the mean CV of the shares at
  age. The cells in which Z does not change, and the lower bound of 0 on the new Z, are our additions.
seed: 1
replicates: 1000
published: ../published/change-in-z.csv

scenario:
  trial: {kind: change_in_z}

factors:
  z:
    levels:
      0.5 to 0.375: {trial.z_old: 0.5, trial.z_new: 0.375}
      0.5 to 0.25: {trial.z_old: 0.5, trial.z_new: 0.25}
      0.8 to 0.6: {trial.z_old: 0.8, trial.z_new: 0.6}
      0.8 to 0.4: {trial.z_old: 0.8, trial.z_new: 0.4}
      0.5 throughout: {trial.z_old: 0.5, trial.z_new: 0.5}
  sigma: {vary: trial.recruitment_sigma, values: [0, 0.7]}
  sampling: {vary: trial.sampling_cv, values: [0.1, 0.2]}
  years: {vary: trial.years_since, values: [3, 4, 5, 6]}
  fit: {vary: trial.change_point, values: [stated, one_year_late]}

exclude:
  - {z: 0.5 throughout, fit: one_year_late}

analyses:
  power:
    kind: estimators
    title: How often the test finds a change (Tables 4.2 and 4.3)
    description: Where Z does not change, a 5% test should find a change in 5% of the samples.
    outputs: [significant]
    draw: [mean]
    across: years
    by: fit
  change_point:
    kind: estimators
    title: Effect of the late change point on the new Z
    where: {sampling: 0.1, z: &cuts [0.5 to 0.375, 0.5 to 0.25, 0.8 to 0.6, 0.8 to 0.4]}
    outputs: [z_new]
    draw: [bias]
    across: years
    by: fit
  stated:
    kind: estimators
    title: Error with the change point as stated
    where: {fit: stated, z: *cuts}
    outputs: &estimates [z_new, z_new_deviations, z_old, z_old_deviations, z_constant, z_new_bounded]
    draw: [rmse]
    across: years
  late:
    kind: estimators
    title: Error with the change point one year late (Tables 4.4 to 4.7)
    where: {fit: one_year_late}
    outputs: *estimates
    draw: [rmse]
    across: years

findings:
  - claim: A change is found more often in larger samples.
    source: Fisher (2012), section 4.3.2
    checks:
      - mean(power.means.mean(fit=one_year_late, sigma=0, sampling=0.1)) > mean(power.means.mean(fit=one_year_late, sigma=0, sampling=0.2))
      - mean(power.means.mean(fit=one_year_late, sigma=0.7, sampling=0.1)) > mean(power.means.mean(fit=one_year_late, sigma=0.7, sampling=0.2))
  - claim: A larger cut is found more often.
    source: Fisher (2012), section 4.3.2
    checks:
      - mean(power.means.mean(fit=one_year_late, z='0.5 to 0.25')) > mean(power.means.mean(fit=one_year_late, z='0.5 to 0.375'))
      - mean(power.means.mean(fit=one_year_late, z='0.8 to 0.4')) > mean(power.means.mean(fit=one_year_late, z='0.8 to 0.6'))
  - claim: The new Z is imprecise after three years, and much better after five.
    source: Fisher (2012), section 4.4.2
    note: Taken as a fall of over a quarter in RMSE.
    checks:
      - mean(late.errors.rmse(output=z_new, sigma=0, years=5)) < 0.75 * mean(late.errors.rmse(output=z_new, sigma=0, years=3))
      - mean(late.errors.rmse(output=z_new, sigma=0.7, years=5)) < 0.75 * mean(late.errors.rmse(output=z_new, sigma=0.7, years=3))
  - claim: The estimate of the old Z gets worse as more years pass after the change.
    source: Fisher (2012), section 4.3.3
    checks:
      - mean(late.errors.rmse(output=z_old, sigma=0, years=6)) > mean(late.errors.rmse(output=z_old, sigma=0, years=3))
      - mean(late.errors.rmse(output=z_old, sigma=0.7, years=6)) > mean(late.errors.rmse(output=z_old, sigma=0.7, years=3))
  - claim: Fitting recruitment deviations does not markedly improve the new Z.
    source: Fisher (2012), section 4.3.3
    note: Taken as under a tenth of the RMSE.
    checks:
      - mean(late.errors.rmse(output=z_new_deviations, sigma=0.7)) > 0.9 * mean(late.errors.rmse(output=z_new, sigma=0.7))
  - claim: Fitting recruitment deviations improves the old Z where recruitment varies.
    source: Fisher (2012), section 4.3.3
    checks:
      - mean(late.errors.rmse(output=z_old_deviations, sigma=0.7)) < mean(late.errors.rmse(output=z_old, sigma=0.7))
  - claim: With constant recruitment, the stated change point all but removes the bias of the new Z.
    source: ours
    checks:
      - max(abs(change_point.errors.bias(fit=stated, sigma=0))) < 2
  - claim: The test keeps its 5% level with constant recruitment, but not with variable recruitment.
    source: ours
    checks:
      - 0.035 < mean(power.means.mean(z='0.5 throughout', sigma=0)) < 0.065
      - min(power.means.mean(z='0.5 throughout', sigma=0.7)) > 0.25
