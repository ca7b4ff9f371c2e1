# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
name: reference-points
title: Reference points and catch-at-age error of the base stocks
description: >-
  The stocks of Basson & Dowling (2008, Table 7) at their base values. Their Tables 8 and 9 were
  used to choose the growth, selectivity and error scale that the publication does not print.
extends: main
replicates: 1
record: [performance]
report: {sections: []}
published: ../published/reference-points.csv

scenario:
  years: {history: 0, projection: 1}
  stock.correlated_life_history: null
  assumed: null
  rule: {kind: constant, value: f_msy}

factors:
  steepness: {vary: stock.recruitment.steepness, values: [0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3]}
  noise: null
  rule: null

analyses:
  at_msy:
    kind: equilibrium
    title: At Fmsy
    indicators: []
    show: [table]
  catch_error:
    kind: catch_at_age_error
    title: Error in the catch at age (Table 8)
    where: {life_history: long_lived, steepness: 0.9}
    alphas: [2, 1, 0.15, 0.05]

findings:
  - claim: SPR reference points ignore steepness, and MSY ones do not.
    source: Appendix 2
    checks:
      - >-
        max(at_msy.stocks.f_spr40(life_history=long_lived, selectivity=flat))
        - min(at_msy.stocks.f_spr40(life_history=long_lived, selectivity=flat)) < 1e-9
      - >-
        max(at_msy.stocks.f_msy(life_history=long_lived, selectivity=flat))
        > 2 * min(at_msy.stocks.f_msy(life_history=long_lived, selectivity=flat))
