# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
name: offshore
title: Can mortality be told apart from movement offshore?
description: >-
  Chapter 5 of Fisher (2012): silver trevally move offshore as they grow, and each region has its
  own F. Samples of ages and lengths are simulated, and six parameters are fitted to each. The
  20 mm length classes, the 17 by 17 growth groups, and the shifts of 100 mm in the sensitivity
  cases are our choices. Lengths are in mm and weights in g.
seed: 1
replicates: 100
published: ../published/offshore.csv

scenario:
  trial:
    kind: offshore
    # Tables 5.1 and 5.2
    stock: &trevally {max_age: 18, linf: 1246, linf_sd: 85, k: 0.075, k_sd: 0.007, correlation: -0.829, t0: -0.201}
    vulnerable: {length50: 300, length95: 400}
    moved: {length50: 450, length95: 600}
    f: [0.3, 0.1]

factors:
  case:
    levels:
      base: {}
      higher F offshore: {trial.f: [0.1, 0.3]}
      late movement: {trial.moved: &late {length50: 550, length95: 700}}
      early vulnerability: {trial.vulnerable: &early {length50: 200, length95: 300}}
      early and late: {trial.vulnerable: *early, trial.moved: *late}
      bootstrap:  # Table 5.3
        trial.vulnerable: &vulnerable {length50: 338, length95: 414}
        trial.moved: &moved {length50: 434, length95: 593}
        trial.f: [0.3, 0.02]
        trial.bootstrap: true
  sample:
    levels:
      small: {trial.sample_sizes: [247, 107]}
      large: {trial.sample_sizes: [1000, 500]}

exclude:
  - {case: [late movement, early vulnerability, early and late], sample: small}
  - {case: bootstrap, sample: large}

analyses:
  recovery:
    kind: estimators
    title: Recovering the six parameters (Figure 5.5)
    description: >-
      Inshore and offshore F are 0.3 and 0.1 in the base case, and the other way round in the
      second. The small sample has 247 inshore and 107 offshore fish, and the large 1,000 and 500.
      The fit keeps each F at or below 0.6.
    where: {case: [base, higher F offshore]}
    by: sample
    draw: [spread, mean]
  sensitivity:
    kind: estimators
    title: A longer stay inshore (Figure 5.6)
    where: {case: [base, late movement, early vulnerability, early and late], sample: large}
    outputs: [f_inshore, f_offshore]
  bootstrap:
    kind: estimators
    title: A bootstrap of one synthetic sample
    description: >-
      The real fish of Table 5.3 were not published. This resamples one small sample that was
      simulated from that table's medians, so it shows the method and reproduces nothing.
      Resamples centre on that sample's own estimates, which can lie far from the truth.
    where: {case: bootstrap}
  per_recruit:
    kind: two_regions
    title: Yield and spawning potential (Figure 5.7)
    description: By eq 5.31, with the estimates of Table 5.3. Lengths at age are at the fitted values of F.
    model: &fitted
      stock: *trevally
      vulnerable: *vulnerable
      moved: *moved
      maturity: {length50: 310, length95: 378}
      weight: {a: 1.19952e-5, b: 2.992}  # a = exp(-11.331)
    f_inshore: [0, 0.1, 0.2, 0.3, 0.35]
    lengths_at: [0.3, 0.02]
  as_printed:
    kind: two_regions
    title: Yield with a whole year's catch in every step
    description: >-
      The printed yields are about 15 times those of eq 5.31. They come near to these, which leave
      the age step out of the catch's exponent. They are not yields that a fishery could take.
    model: {<<: *fitted, catch_equation: whole_year}
    f_inshore: [0, 0.1, 0.2, 0.3]

findings:
  - claim: At the same age, offshore fish are longer than inshore fish.
    source: Fisher (2012), section 5.3.1
    note: The thesis observed this. We test it on the model's expected catch.
    checks:
      - per_recruit.lengths.mean_length(age=5, region=offshore) > per_recruit.lengths.mean_length(age=5, region=inshore)
      - per_recruit.lengths.mean_length(age=7, region=offshore) > per_recruit.lengths.mean_length(age=7, region=inshore)
  - claim: The median estimates recover the four lengths and offshore F.
    source: Fisher (2012), section 5.3.3
    note: Taken as within 10%, in both cases and at both sample sizes.
    checks:
      - 270 < min(recovery.errors.median(output=vulnerable_length50))
      - max(recovery.errors.median(output=vulnerable_length50)) < 330
      - 360 < min(recovery.errors.median(output=vulnerable_length95))
      - max(recovery.errors.median(output=vulnerable_length95)) < 440
      - 405 < min(recovery.errors.median(output=moved_length50))
      - max(recovery.errors.median(output=moved_length50)) < 495
      - 540 < min(recovery.errors.median(output=moved_length95))
      - max(recovery.errors.median(output=moved_length95)) < 660
      - 0.09 < min(recovery.errors.median(case=base, output=f_offshore))
      - max(recovery.errors.median(case=base, output=f_offshore)) < 0.11
      - 0.27 < min(recovery.errors.median(case='higher F offshore', output=f_offshore))
      - max(recovery.errors.median(case='higher F offshore', output=f_offshore)) < 0.33
  - claim: The median estimate recovers inshore F.
    source: Fisher (2012), section 5.3.3
    note: This is also taken as within 10%. Its CV is 0.6 to 1, so the median of 100 fits is itself uncertain by 10% or more.
    checks:
      - 0.27 < min(recovery.errors.median(case=base, output=f_inshore))
      - max(recovery.errors.median(case=base, output=f_inshore)) < 0.33
      - 0.09 < min(recovery.errors.median(case='higher F offshore', output=f_inshore))
      - max(recovery.errors.median(case='higher F offshore', output=f_inshore)) < 0.11
  - claim: Inshore F is the least precise of the six.
    source: Fisher (2012), section 5.3.3
    checks:
      - min(recovery.errors.cv(case=base, output=f_inshore)) > max(recovery.errors.cv(case=base, output=[f_offshore, moved_length50, moved_length95, vulnerable_length50, vulnerable_length95]))
  - claim: Larger samples give more precise estimates of F.
    source: Fisher (2012), section 5.3.3
    checks:
      - mean(recovery.errors.rmse(sample=large, output=f_inshore)) < mean(recovery.errors.rmse(sample=small, output=f_inshore))
      - mean(recovery.errors.rmse(sample=large, output=f_offshore)) < mean(recovery.errors.rmse(sample=small, output=f_offshore))
  - claim: The longer fish stay inshore once they are vulnerable, the more precise inshore F is.
    source: Fisher (2012), section 5.3.3
    checks:
      - sensitivity.errors.cv(output=f_inshore, case='early and late') < sensitivity.errors.cv(output=f_inshore, case='late movement') < sensitivity.errors.cv(output=f_inshore, case=base)
      - sensitivity.errors.cv(output=f_inshore, case='early and late') < sensitivity.errors.cv(output=f_inshore, case='early vulnerability') < sensitivity.errors.cv(output=f_inshore, case=base)
  - claim: Inshore fishing lowers the spawning potential even when offshore F is low.
    source: Fisher (2012), section 5.3.5
    note: Taken as a fall of over a quarter at an inshore F of 0.3.
    checks:
      - per_recruit.curves.spr(f_inshore=0.3, f_offshore=0.1) < 0.75 * per_recruit.curves.spr(f_inshore=0, f_offshore=0.1)
