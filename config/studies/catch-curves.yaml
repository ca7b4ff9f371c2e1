# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
name: catch-curves
title: How well do catch curves estimate a constant Z?
description: >-
  Table 4.1 of Fisher (2012): age samples from stocks with constant or variable recruitment, fitted
  by Chapman-Robson, by the geometric likelihood (MLE), and with recruitment deviations (MLER). The
  two regressions and the bias-corrected Chapman-Robson estimate are our additions. The
  regressions start above each sample's modal age; the others know the age of full recruitment.
seed: 1
replicates: 1000
published: ../published/catch-curves.csv

scenario:
  trial: {kind: catch_curve, sampling_cv: 0.2}

factors:
  z: {vary: trial.z, values: [0.2, 0.5, 0.8]}
  sigma: {vary: trial.recruitment_sigma, values: [0, 0.7]}

analyses:
  fits:
    kind: estimators
    title: Error of each estimator (Table 4.1 and Figure 4.2)
    description: Sigma is the standard deviation of log recruitment.
    draw: [spread, rmse, bias]

findings:
  - claim: With variable recruitment, fitting deviations gives a lower RMSE than Chapman-Robson or the geometric likelihood.
    source: Fisher (2012), section 4.3.1
    checks:
      - fits.errors.rmse(z=0.2, sigma=0.7, output=deviations) < min(fits.errors.rmse(z=0.2, sigma=0.7, output=[chapman_robson, geometric]))
      - fits.errors.rmse(z=0.5, sigma=0.7, output=deviations) < min(fits.errors.rmse(z=0.5, sigma=0.7, output=[chapman_robson, geometric]))
      - fits.errors.rmse(z=0.8, sigma=0.7, output=deviations) < min(fits.errors.rmse(z=0.8, sigma=0.7, output=[chapman_robson, geometric]))
  - claim: With constant recruitment, the three have about the same RMSE.
    source: Fisher (2012), section 4.3.1
    note: Taken as within one percentage point, as in the printed table.
    checks:
      - abs(fits.errors.rmse(z=0.2, sigma=0, output=deviations) - mean(fits.errors.rmse(z=0.2, sigma=0, output=[chapman_robson, geometric]))) < 1
      - abs(fits.errors.rmse(z=0.5, sigma=0, output=deviations) - mean(fits.errors.rmse(z=0.5, sigma=0, output=[chapman_robson, geometric]))) < 1
      - abs(fits.errors.rmse(z=0.8, sigma=0, output=deviations) - mean(fits.errors.rmse(z=0.8, sigma=0, output=[chapman_robson, geometric]))) < 1
  - claim: Relative RMSE grows with Z.
    source: Fisher (2012), section 4.3.1
    checks:
      - mean(fits.errors.rmse(z=0.2, output=chapman_robson)) < mean(fits.errors.rmse(z=0.5, output=chapman_robson)) < mean(fits.errors.rmse(z=0.8, output=chapman_robson))
      - mean(fits.errors.rmse(z=0.2, output=geometric)) < mean(fits.errors.rmse(z=0.5, output=geometric)) < mean(fits.errors.rmse(z=0.8, output=geometric))
      - mean(fits.errors.rmse(z=0.2, output=deviations)) < mean(fits.errors.rmse(z=0.5, output=deviations)) < mean(fits.errors.rmse(z=0.8, output=deviations))
  - claim: The bias of all three is under 4%.
    source: Fisher (2012), section 4.4.1
    checks:
      - max(abs(fits.errors.bias(output=[chapman_robson, geometric, deviations]))) < 4
  - claim: The regression catch curve underestimates Z.
    source: Fisher (2012), section 4.1
    checks:
      - max(fits.errors.bias(output=regression)) < 0
  - claim: The regression catch curve underestimates Z by more for short-lived fish.
    source: Fisher (2012), section 4.1
    note: The thesis cites this from other work. Here a high Z stands for a short life. The first check is in Z's own units, and the second in percent.
    checks:
      - 0.8 * mean(fits.errors.bias(z=0.8, output=regression)) / 100 < 0.2 * mean(fits.errors.bias(z=0.2, output=regression)) / 100
      - mean(fits.errors.bias(z=0.8, output=regression)) < mean(fits.errors.bias(z=0.2, output=regression))
