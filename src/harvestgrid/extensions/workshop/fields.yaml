# The text of the app. Each entry is a `Field` of fields.py. The ranges under `inputs` only keep a
# projection fast, and the scenario's own validation checks everything else.

controls:
  bag_limit:
    label: Bag limit
    unit: fish per fisher per trip
    help: >-
      The most fish that one person may keep on a trip. It does little until it is below what
      people usually catch. Fish over the limit are put back, and some of them die.
    <<: &fish {low: 0, high: 1000, whole: true, blank: no limit}
  boat_limit:
    label: Boat limit
    unit: fish per boat per trip
    help: The most fish that a whole party may keep on a trip, however many are aboard.
    <<: *fish
  minimum_length:
    label: Minimum legal length
    unit: mm
    help: >-
      Shorter fish must be put back. That lets more of them spawn, if they survive release. It
      hardly changes the fishing mortality of large fish, which is what F measures.
    <<: {low: 0, blank: none}
  closed_months:
    label: Closed season
    unit: months a year
    help: >-
      Months without fishing. People make up for a short closure by fishing more at other times,
      so the first two or three months do little.
    <<: {low: 0, high: 12, blank: none}
  closed_area:
    label: Closed area
    unit: "% of the area"
    help: >-
      The part of the fishing grounds that is shut. Fishers crowd into the rest, and in this model
      fish mix freely each year, so only a large closure saves many.
    <<: {low: 0, high: 100, scale: 100, blank: none}
  effort:
    label: Fishing effort
    unit: "% of past effort"
    help: How much fishing is allowed, before any closure. 70 is a cut of 30%.
    <<: {low: 0, high: 1000, scale: 100}
  quota:
    label: Quota
    unit: fish a year
    help: The most fish landed in a year. Effort is cut to keep within it.
    <<: {low: 0, blank: no limit}

inputs:
  Fishery:
    fishery.f:
      label: Fishing pressure (F)
      unit: per year
      help: The rate at which large fish are hooked, up to the decision.
      <<: {low: 0, high: 5}
    fishery.catch_per_trip:
      label: Catch per trip
      unit: fish
      help: The legal fish that one fisher keeps on an average trip, at the start.
      <<: {low: 0, high: 500}
    fishery.parties:
      label: Party sizes
      help: How common boats with 1, 2, 3 and more fishers are. Put a space between the numbers.
      many: true
    fishery.party_efficiency:
      label: Efficiency of each extra fisher
      help: Below 1, a party catches less than its members would alone.
    fishery.release_mortality:
      label: Chance of death after release
      help: From 0 to 1. Hook wounds and being hauled up from depth kill some released fish.
    fishery.compliance:
      label: Compliance with the length
      help: The chance, from 0 to 1, that an undersized fish is put back.
    fishery.bag_compliance:
      label: Compliance with the limits
      help: The chance, from 0 to 1, that a fish over the bag or boat limit is not kept.
      blank: as for the length
    fishery.high_grading:
      label: High-grading
      help: The chance that a fish over the limit replaces a dead one, which is thrown back.
    fishery.closure_effect.share50:
      label: Closure that is 50% effective
      unit: share of the year
      help: A closed season this long removes half of the fishing that fell in it.
      blank: always effective
    fishery.closure_effect.share95:
      label: Closure that is 95% effective
      unit: share of the year
      help: A closed season this long removes 95% of the fishing that fell in it.
      blank: always effective
    fishery.effort_creep:
      label: Effort creep
      unit: share a year
      help: The yearly gain in fishers' efficiency after the decision. 0.02 is 2%.
    fishery.implementation_sigma:
      label: Implementation error
      help: How far effort and quotas stray from what was set, as a standard deviation of logs.
      <<: {low: 0, high: 2}
  Selectivity:
    fishery.selectivity.length50:
      &selected50 {label: Half are catchable at, unit: mm, help: Smaller fish are seldom hooked.}
    fishery.selectivity.length95:
      &selected95 {label: 95% are catchable at, unit: mm, help: Larger fish are hooked alike.}
    fishery.male_selectivity.length50:
      {<<: *selected50, label: Half of males are catchable at, blank: as females}
    fishery.male_selectivity.length95:
      {<<: *selected95, label: 95% of males are catchable at, blank: as females}
  Life span and weight:
    stock.ages.last:
      label: Oldest age
      unit: years
      help: The last age class. It holds any older fish too.
      <<: {low: 3, high: 120, whole: true}
    stock.natural_mortality:
      label: Natural mortality (M)
      unit: per year
      help: Deaths from causes other than fishing. Left empty, it is from Hoenig's (1983) formula.
      <<: {low: 0.001, high: 5, blank: from the oldest age}
    assumed.stock.natural_mortality:
      label: M that the assessment assumes
      unit: per year
      help: Give another value to see what a wrong M does to the advice.
      <<: {low: 0.001, high: 5, blank: the true M}
    stock.weight.a: {label: Weight multiplier (a), help: "Weight in g is a × length^b, in mm."}
    stock.weight.b: {label: Weight exponent (b), help: It is near 3 for most fish.}
    stock.lengths.interval:
      label: Width of a length class
      unit: mm
      help: The model counts fish in classes of this width, up to 1.5 times the largest L∞.
  Growth of females:
    stock.growth.linf:
      &linf {label: Full length (L∞), unit: mm, help: The mean length that old fish approach.}
    stock.growth.k:
      &k {label: Growth rate (k), unit: per year, help: How fast fish approach their full length.}
    stock.growth.t0:
      &t0 {label: Age at length 0 (t0), unit: years, help: Where the growth curve crosses zero.}
    stock.growth.linf_sd:
      &linf_sd {label: Spread of L∞, unit: mm, help: Its standard deviation between fish.}
    stock.growth.k_sd:
      &k_sd {label: Spread of k, unit: per year, help: Its standard deviation between fish.}
    stock.growth.t0_sd:
      &t0_sd {label: Spread of t0, unit: years, help: Its standard deviation between fish.}
    stock.growth.length_sd: &length_sd
      label: Further spread of length
      unit: mm
      help: The standard deviation of length at age, beyond what the other three give.
  Growth of males:
    stock.male_growth.linf: {<<: *linf, blank: as females}
    stock.male_growth.k: {<<: *k, blank: as females}
    stock.male_growth.t0: {<<: *t0, blank: as females}
    stock.male_growth.linf_sd: {<<: *linf_sd, blank: as females}
    stock.male_growth.k_sd: {<<: *k_sd, blank: as females}
    stock.male_growth.t0_sd: {<<: *t0_sd, blank: as females}
    stock.male_growth.length_sd: {<<: *length_sd, blank: as females}
  Reproduction:
    stock.maturity.length50: &mature
      label: Half are mature at
      unit: mm
      help: This applies to females, or to the first sex if fish change sex.
    stock.maturity.length95: {<<: *mature, label: 95% are mature at}
    stock.male_maturity.length50: &mature_males
      label: Half of males are mature at
      unit: mm
      help: Leave this empty if fish change sex.
      blank: as females
    stock.male_maturity.length95: {<<: *mature_males, label: 95% of males are mature at}
    stock.female_share:
      label: Share born female
      help: Left empty, it is one half, or with sex change all are born the first sex.
      blank: the usual
    stock.fecundity.kind:
      label: Eggs by length
      help: How the eggs of a mature female grow with her length, L.
      choices: {power: exp(exponent ln L + intercept), cubic: (slope L + intercept)³}
      blank: As her weight
    stock.fecundity.exponent:
      {label: "Eggs: exponent", help: The first curve uses this., blank: not used}
    stock.fecundity.slope: {label: "Eggs: slope", help: The cubic curve uses this., blank: not used}
    stock.fecundity.intercept:
      {label: "Eggs: intercept", help: Both curves use this., blank: not used}
    stock.sex_change.to:
      label: Sex change
      help: Some fish change sex as they grow. Fishing then takes mostly the second sex.
      choices: {male: Female to male, female: Male to female}
      blank: None
    stock.sex_change.length50: &changed
      label: Half have changed sex at
      unit: mm
      help: This is among the fish that will change, in an unfished stock.
      blank: not used
    stock.sex_change.length95: {<<: *changed, label: 95% have changed sex at}
    stock.sex_change.most:
      label: Share that change sex
      help: The share of the largest fish that are of the second sex.
      blank: all
  Recruitment:
    stock.recruitment.r0:
      label: Unfished recruits
      unit: fish a year
      help: The young fish that join a stock that has never been fished.
    stock.recruitment.steepness:
      label: Steepness
      help: The share of those recruits that still come when spawners are down to a fifth.
    stock.recruitment.sigma:
      label: Recruitment variability
      help: >-
        How much the number of young fish varies by year, as a standard deviation of logs. 0.3 is
        low, and 0.6 is fairly high.
      <<: {low: 0, high: 3}
    stock.recruitment.autocorrelation:
      label: Correlation between years
      help: Above 0, a good year tends to follow a good year.
    stock.recruitment_process:
      label: Pattern of variation
      help: Episodic recruitment has a few very strong years among many weak ones.
      choices: {autoregressive: Autoregressive, moving_average: Moving average, episodic: Episodic}
  Sampling and assessment:
    observation.sample_size:
      label: Sample size
      unit: fish a year
      help: The legal fish that are aged. As many are measured.
      <<: {low: 1, high: 100000, whole: true}
    observation.pooled_years:
      label: Years sampled
      help: Each assessment adds up the samples of this many years.
      <<: {low: 1, high: 20, whole: true}
    observation.cost_per_fish:
      {label: Cost per fish, unit: dollars, help: The cost to collect and age one fish.}
    assessment.method:
      label: Catch curve
      help: Fisher (2012) used the regression. It gives a lower F than the other two do.
      choices:
        {regression: Regression, weighted: Weighted regression, chapman-robson: Chapman-Robson}
    assessment.first_age:
      label: First age fitted
      help: Younger fish are not yet fully caught, so the curve leaves them out.
      <<: {whole: true, blank: after the commonest}
    assessment.use_plus_group:
      label: Fit the oldest age
      help: That class holds older fish too, so fitting a line to it makes mortality look lower.
      choices: {"true": "Yes", "false": "No"}
    assessment.target.times:
      {label: Target F, unit: × M, help: The fishing mortality to aim for., blank: the design's}
    assessment.limit.times:
      {label: Limit F, unit: × M, help: Above this is overfishing., blank: the design's}
    assessment.spr_target:
      {label: Target spawning ratio, help: The share of unfished spawning per recruit to aim for.}
    assessment.spr_limit:
      {label: Limit spawning ratio, help: The share of unfished spawning per recruit to stay above.}
  Simulation:
    years.history:
      label: Years before the decision
      help: Recruitment varies through these. Give at least the oldest age.
      <<: {low: 1, high: 200, whole: true}
    years.projection:
      label: Years projected
      help: The new controls stay in force for this long. Then the stock is assessed again.
      <<: {low: 1, high: 200, whole: true}
    seed:
      label: Random seed
      help: Another number gives other recruitment and other samples.
      <<: {low: 0, high: 999999, whole: true}

terms:
  f:
    label: Fishing mortality (F)
    unit: per year
    help: >-
      How fast fishing kills fish of legal size: 0.1 takes about a tenth of them in a year. It is
      estimated as total mortality minus natural mortality, so chance can put it below zero.
  z:
    label: Total mortality (Z)
    unit: per year
    help: How fast fish die of all causes. It is read from how quickly numbers fall with age.
  m:
    label: Natural mortality (M)
    unit: per year
    help: How fast fish would die with no fishing. Long-lived fish have a low M.
  target:
    label: Target F
    unit: per year
    help: The fishing mortality to aim for, which keeps the stock healthy and the catch good.
  limit:
    label: Limit F
    unit: per year
    help: Fishing above this is overfishing.
  above_target: &chance
    label: Chance that F is above the target
    help: >-
      This comes from the scatter about the catch curve. It ignores any bias, so the truth
      is less certain than this says.
  above_limit: {<<: *chance, label: Chance that F is above the limit}
  near_target: {<<: *chance, label: Chance that F is within 10% of the target}
  yield_:
    label: Yield per recruit
    unit: grams
    help: The weight that fishers land, on average, for each young fish that joins the stock.
  spawner_ratio:
    label: Spawning biomass per recruit
    unit: "% of unfished"
    help: How much a young fish adds to the spawning stock in its life, relative to no fishing.
  egg_ratio:
    label: Eggs per recruit
    unit: "% of unfished"
    help: The eggs that a young fish lays in its life, relative to one in an unfished stock.
  sampled:
    label: Fish aged
    help: A random sample of the fish of legal size that the gear catches. As many are measured.
  cost:
    label: Cost of the sample
    unit: dollars
    help: The cost of collecting the fish and reading their ages.
  true_f:
    label: True fishing mortality
    unit: per year
    help: What the simulation really did. A real manager never sees it, and has only the estimate.
  ssb_ratio:
    label: True spawning stock
    unit: "% of unfished"
    help: The weight of mature females, relative to that in a stock that was never fished.
  landed_fish:
    label: Fish landed
    unit: a year
    help: All that fishers take home. It also rises and falls with recruitment.
  score:
    label: Score
    help: >-
      It comes from the true F of the last year. You get 100 from 70% of the target up to the
      target, 50 at the limit, and 0 at twice the limit or with no fishing. This scale is
      harvestgrid's own: Fisher (2012) gives a score but not its formula.
  light:
    label: Traffic lights
    help: >-
      Green meets the target, amber is between the target and the limit, and red is past the limit.
      They judge the estimate, which can be wrong.
  likelihood:
    label: Likelihood
    help: From 1, never, to 6, likely. For the first four hazards it comes from the assessment.
  consequence:
    label: Consequence
    help: How bad it would be, from 1, negligible, to 5, extreme. This is a judgement.
  overall_risk:
    label: Overall risk
    unit: out of 36
    help: The mean risk of the assessed hazards, plus a fifth of the mean of the judged ones.
