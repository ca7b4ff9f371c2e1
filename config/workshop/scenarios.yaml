# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
name: workshop-scenarios
description: The twelve scenarios of the workshop of 2010 in Fisher (2012, Tables 3.1-3.3).
extends: recreational-assessment

factors:
  sigma: null
  case: null
  curve: null
  exploitation:
    levels: {low: {}, moderate: {}, high: {}}
  recruitment_variability: {vary: stock.recruitment.sigma, values: [0.3, 0.6]}

exclude: []

overrides:
  - where: {species: dhufish}
    set:
      years.projection: 20
      fishery.controls: {bag_limit: 4, minimum_length: 500}
      assessment.other_hazards:  # From the example in Appendix B.
        spawning behaviour: {likelihood: 4, consequence: 4}
        larval dispersal: {likelihood: 2, consequence: 4}
        movement of adults: {likelihood: 6, consequence: 4}
        environment and habitat: {likelihood: 2, consequence: 4}
        targeting: {likelihood: 6, consequence: 4}
        model error: {likelihood: 4, consequence: 4}
  - where: {species: tarwhine}
    set:
      years.projection: 10
      fishery.controls: {bag_limit: 8, minimum_length: 230}
      assessment.other_hazards:  # Illustrative: the thesis prints none for tarwhine.
        spawning behaviour: {likelihood: 2, consequence: 3}
        larval dispersal: {likelihood: 2, consequence: 3}
        movement of adults: {likelihood: 3, consequence: 3}
        environment and habitat: {likelihood: 4, consequence: 3}
        targeting: {likelihood: 3, consequence: 3}
        model error: {likelihood: 4, consequence: 4}
  - {where: {species: dhufish, exploitation: low}, set: {fishery.f: 0.05}}
  - {where: {species: dhufish, exploitation: moderate}, set: {fishery.f: 0.1}}
  - {where: {species: dhufish, exploitation: high}, set: {fishery.f: 0.15}}
  - {where: {species: tarwhine, exploitation: low}, set: {fishery.f: 0.2}}
  - {where: {species: tarwhine, exploitation: moderate}, set: {fishery.f: 0.4}}
  - {where: {species: tarwhine, exploitation: high}, set: {fishery.f: 0.6}}
