# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
name: workshop-practice
description: >-
  The practice run. Fisher (2012) used yellowfin whiting and printed no values for it, so all of
  these are illustrative.
extends: recreational-assessment

factors:
  sigma: null
  case: null
  curve: null
  species:
    levels:
      whiting:
        years.projection: 10
        stock.ages: {first: 1, last: 12}
        stock.lengths: {interval: 20}
        stock.growth:
          {linf: 340, k: 0.5, t0: 0, linf_sd: 20, k_sd: 0.05, t0_sd: 0.05, length_sd: 10}
        stock.weight: {a: 8e-6, b: 3}
        stock.maturity: {length50: 200, length95: 240}
        stock.recruitment.sigma: 0.2
        fishery.selectivity: {length50: 190, length95: 230}
        fishery.f: 0.55
        fishery.controls: {bag_limit: 8, minimum_length: 200}
        fishery.catch_per_trip: 5
        fishery.release_mortality: 0.1
        fishery.compliance: 0.9
        fishery.high_grading: 0.02
        assessment.method: weighted  # Less noisy, so that a first try is not misled.
        assessment.other_hazards:
          environment and habitat: {likelihood: 4, consequence: 3}
          targeting: {likelihood: 4, consequence: 3}
          model error: {likelihood: 4, consequence: 4}

exclude: []
overrides: []
