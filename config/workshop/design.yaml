# What `harvestgrid workshop` serves. See docs/case-studies/workshop.md.
# Lengths are in mm and weights in g.
scenarios: scenarios.yaml
practice: practice.yaml

# The bounds for dhufish and tarwhine are the ranges of Fisher (2012, chapter 2). The thesis does
# not print those of its workshops.
species:
  dhufish:
    name: West Australian dhufish
    about: >-
      Glaucosoma hebraicum is a large, slow-growing reef fish. It is caught from deep water, and
      often dies when it is put back.
    source: Values and judged hazards are from Fisher (2012).
    bounds:
      bag_limit: [1, 10]
      minimum_length: [300, 750]
      closed_months: [0, 12]
      closed_area: [0, 1]
  tarwhine:
    name: Tarwhine
    about: >-
      Rhabdosargus sarba is a small, fast-growing bream of shallow water. It nearly always survives
      being put back.
    source: Values are from Fisher (2012). The scores of its judged hazards are illustrative.
    bounds:
      bag_limit: [4, 40]
      minimum_length: [200, 290]
      closed_months: [0, 12]
      closed_area: [0, 1]
  whiting:
    name: Yellowfin whiting
    about: A small, short-lived fish of sandy shallows.
    source: All of its values are illustrative. They are not estimates for any real stock.
    bounds:
      bag_limit: [1, 30]
      minimum_length: [150, 320]
      closed_months: [0, 12]
      closed_area: [0, 1]
