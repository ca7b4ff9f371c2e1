"""Random valid studies. Values reach to the ends of their ranges, and many are distributions."""

import math

SIZES = ("mean_length", "median_length", "length_90", "mean_weight", "proportion_big")
INDICATORS = (*SIZES, "cpue", "cpue_weight", "cpue_spawners", "index", "index_ssb")
AREAS = ("inshore", "bank", "offshore")


def number(chance, low, high):
    """In a range: often at an end of it, and often drawn for each replicate."""
    first, second = sorted(float(f"{chance.uniform(low, high):.3g}") for _ in range(2))
    first, second = (min(max(each, low), high) for each in (first, second))
    if chance.one_in(5):
        middle, ends = (low + high) / 2, {"min": low, "max": high}
        normal = {"normal": [middle, (high - low) / 3]} | ends
        skewed = {"lognormal": [middle, 0.4]} | ends if low >= 0 else normal
        return chance.of({"uniform": [first, second]}, normal, skewed)
    return chance.of(low, high) if chance.one_in(4) else chance.of(first, second)


def shares(chance, count, least=0):
    parts = [chance.randint(least, 4) for _ in range(count - 1)] + [1]
    chance.shuffle(parts)
    return [part / sum(parts) for part in parts]


def _curve(chance, ages, *further):
    age = chance.randint(ages[0] + 1, ages[-1] - 1)
    return chance.of(
        {"kind": "knife_edge", "age": age},
        {"kind": "logistic", "age50": number(chance, age - 1, age), "slope": number(chance, 1, 3)},
        {"kind": "length_logistic", "length50": number(chance, 20, 45), "slope": 0.2},
        [min(1, (each - ages[0]) / (age - ages[0])) for each in ages],
        *further,
    )


def _growth(chance):
    spread = chance.of({"length_cv": number(chance, 0.03, 0.2)}, {"length_sd": 5})
    return {"linf": number(chance, 90, 120), "k": number(chance, 0.2, 0.8), "t0": -0.8} | spread


def _recruitment(chance):
    kind, highest = chance.of(("beverton_holt", 1), ("ricker", 2.5))
    return {
        "kind": kind,
        "steepness": number(chance, 0.3, highest),
        "r0": chance.of(number(chance, 1000, 20000), 50, 1e9),
        "sigma": number(chance, 0, 1.2),
    } | chance.some(3, autocorrelation=number(chance, -0.5, 0.9))


def _stock(chance, ages, years, seasons, areas):
    stock = {
        "ages": {"first": ages[0], "last": ages[-1], "plus_group": not chance.one_in(4)},
        "natural_mortality": chance.of(
            number(chance, 0.05, 0.9), [0.15 + 0.6 / (1 + age) for age in ages]
        ),
        "growth": _growth(chance),
        "weight": {"a": 1e-5, "b": number(chance, 2.8, 3.2)},
        "maturity": _curve(chance, ages),
        "recruitment": _recruitment(chance),
    }
    change = {
        "of": chance.of("natural_mortality", "k", "linf", "weight", "recruitment"),
        "times": number(chance, 0.5, 1.5),
        "first_year": chance.choice(years),
    }
    males = {"share": number(chance, 0.2, 0.8), "in_ssb": chance.one_in(2)}
    stock |= chance.some(
        4,
        changes=[change],
        males=males | chance.some(2, growth=_growth(chance), natural_mortality=0.4),
        growth_groups={"shares": [1, 3, 1], "k": [0.8, 1, 1.2]},
        catch_time=0.5,
        initial_ratio=[chance.of(0, 0.3, 1, 2) for _ in ages[:-2]] + [1, 1],
    )
    if seasons > 1:
        stock["seasons"] = seasons
        stock["recruitment"] |= chance.some(2, seasons=shares(chance, seasons))
    if areas:
        habitats = zip(areas, shares(chance, len(areas), least=1), strict=True)
        stock["areas"] = [
            {"name": name, "habitat": habitat, "offshore": [100 * i, 100 * i + 100]}
            for i, (name, habitat) in enumerate(habitats)
        ]
        matrix = [shares(chance, len(areas), least=1) for _ in areas]
        stock["movement"] = chance.of(
            {"kind": "residency", "residency": number(chance, 0, 1)},
            {"kind": "matrix", "by_season": [matrix], "sigma": number(chance, 0, 0.5)},
        )
    if seasons == 1 and not areas:
        stock |= chance.some(3, spawning_time=number(chance, 0, 1))
    return stock


def _history(chance, count, of_catch):
    """A catch is often more than there is."""
    if of_catch:
        return {"catch": [chance.of(0, 300, 2000, 9000) for _ in range(count - 1)] + [500]}
    return chance.of(
        {"f": number(chance, 0, 0.8)},
        {"f": {"times": number(chance, 0.5, 3), "of": chance.of("f_spr40", "f_msy", "f_01")}},
        {"effort": [chance.of(0, 0.1, 0.4, 3) for _ in range(count)]},
    )


def _fleet(chance, ages, history, seasons, areas):
    dome = {"kind": "dome", "age50": ages[1], "full_ages": 2, "decline": number(chance, 2, 6)}
    fleet = {"selectivity": _curve(chance, ages, dome), "history": history}
    fleet |= chance.some(
        4,
        retention={"kind": "length_logistic", "length50": 30, "slope": 0.3},
        discard_mortality=number(chance, 0, 1),
        effort_creep=number(chance, -0.02, 0.1),
        implementation_sigma=number(chance, 0, 0.5),
        selectivity_noise={"sigma": number(chance, 0, 0.5), "age_correlation": 0.5},
    )
    if seasons > 1:
        fleet |= chance.some(2, seasons=shares(chance, seasons))
    if areas:
        spread = chance.of(
            {"kind": "shares", "shares": shares(chance, len(areas))},
            {"kind": "random"},
            {"kind": "density"},
            {"kind": "move_on", "share": 0.5, "below": 0.7, "all_below": 0.3},
        )
        fleet |= {"spread": spread} | chance.some(3, catchability_sigma=0.3)
    return fleet


def _observation(chance, fleet, ages, by_season, conditioned):
    index = {"sigma": number(chance, 0, 0.4)} | ({"time": 0} if by_season else {})
    counted = index | {"of": "exploitable_numbers"}
    noise = {} if by_season or conditioned else {"dirichlet_alpha": number(chance, 0.01, 2)}
    return {
        "fleet": fleet,
        "cpue_sigma": number(chance, 0, 0.5),
        **chance.of({"sample_size": chance.of(1, 200)}, {"sampled_fraction": 0.01}),
        **chance.some(3, age_sigma=0.1, cpue_hyperstability=number(chance, 0.5, 1.5), **noise),
        "indices": {
            "index": index | chance.some(3, autocorrelation=0.5),
            "index_ssb": {"of": "ssb", "sigma": 0.2},
            "index_young": counted | {"ages": [ages[1], ages[1]]},
            "index_old": counted | {"ages": [ages[2], ages[-1]]},
        },
    }


def _control_rules(chance, ages, years):
    """The keys of each kind of rule by age, but for those that are made of others."""
    seen, level = chance.choice(INDICATORS), chance.of("f_spr40", "f_msy", "f_max", "f_01")
    trigger, baseline = chance.of("spr40", "msy", 0.7), {"ending": "history", "years": 2}
    leaves = {"red": {"verdict": "depleted"}, "green": {"verdict": "healthy"}}
    estimator = {"model": chance.of("fox", "schaefer")}
    return {
        "no_fishing": {},
        "constant": {"value": chance.of({"times": number(chance, 0, 8), "of": level}, 0.3, 1e7)},
        "trend": {"change": chance.of(-0.6, 0.1, 2), "of": chance.of("previous", "recent")},
        "wave": {"value": level},
        "perfect_information": {"f": level},
        "binary": {"indicator": seen, "trigger": trigger, "step": number(chance, 0.05, 0.9)},
        "traffic_light": {"indicators": ["cpue", *SIZES[:2]], "trigger": trigger, "red_lights": 2},
        "tree": {"trigger": trigger, "tree": {"indicator": seen} | leaves},
        "ramp": {"indicator": seen, "limit": 0.2, "target": 0.9, "value": level},
        "hockey_stick": {"indicator": "index_ssb"},
        "forty_ten": {"indicator": "index_ssb"},
        "up_down": {"indicator": seen, "years": chance.of(2, 4)},
        "slope": {"gains": {seen: number(chance, 0.5, 4)}, "years": 3},
        "ratio": {"indicator": seen, "baseline": baseline},
        "steps": {"indicator": seen, "steps": [{"below": 0.8, "change": -0.5}]},
        "decision_tree": {"preset": "decision_tree"},
        "production_rate": {"estimator": estimator},
        "production_ramp": {"estimator": estimator, "gain": 0.5},
        "fleet_production": {"control": "effort"},
        "kalman_rebuild": {
            "control": "catch",
            "estimator": {"recruits": "index_young", "adults": "index_old", "unit": 1000},
            **{"adult_age": ages[2], "spawner_age": ages[2]},
            **{"reference_year": years[2], "target_year": years[-1]},
        },
    }


def _constraints(chance):
    return chance.some(
        4,
        lag=2,
        interval=chance.of(2, 3),
        smoothing=number(chance, 0, 0.9),
        max_change=number(chance, 0.05, 2),
        fallback=chance.of("last", 0),
    )


def _rule(chance, ages, years):
    settings = _control_rules(chance, ages, years)
    kind = chance.of(*settings, "sequence", "phases", "blend")
    inner = chance.sample(["constant", "binary", "ramp", "slope", "steps"], 2)
    parts = {"rules": [{"kind": each} | settings[each] for each in inner]}
    moved = {"kind": "spatial_trigger", "indicator": "cpue", "baseline": {"ending": years[2]}}
    settings |= {
        "sequence": {"rules": parts["rules"] + [moved] * chance.one_in(2)},
        "phases": parts | {"until": [years[-2]]},
        "blend": parts | {"weights": [1, number(chance, 0, 3)]},
    }
    control = {"control": chance.of("f", "effort", "catch", "catch")}
    return {"kind": kind} | control | settings[kind] | _constraints(chance)


def _calendar(chance):
    calendar = {
        "first": chance.of(1, 1990),
        "history": chance.randint(5, 7),
        "projection": chance.randint(2, 5),
    }
    total = calendar["history"] + calendar["projection"]
    return calendar, range(calendar["first"], calendar["first"] + total)


def by_age(chance):
    first = chance.randint(0, 2)
    ages, (calendar, years) = range(first, first + chance.randint(5, 9)), _calendar(chance)
    seasons, areas = chance.of(1, 1, 1, 2, 4), AREAS[: chance.of(0, 0, 0, 2, 3)]
    stock, conditioned = _stock(chance, ages, years, seasons, areas), chance.one_in(5)
    if conditioned:
        depletion = {"depletion": number(chance, 0.1, 0.8), "if_unreachable": "nearest"}
        stock["recruitment"]["r0"] = depletion
    elif chance.one_in(6):
        stock["recruitment"]["r0"] = {"catch": number(chance, 500, 5000)}

    names, share = ("line", "net", "trawl")[: chance.of(1, 1, 2, 3)], chance.of("catch", "f")
    fleets = {}
    for name in names:
        of_catch = chance.one_in(3) or (conditioned and name == "line")
        history = _history(chance, calendar["history"], of_catch)
        fleets[name] = _fleet(chance, ages, history, seasons, areas)
        if name != "line" and chance.one_in(3):
            fleets[name]["unmanaged"] = chance.of({"f": 0.1}, {"catch": 400, "times": 3})
        elif len(names) > 1:
            fleets[name][f"{share}_share"] = (
                chance.of(1, 0.2) if name == "line" else chance.of(0, 1)
            )
    assumed_biology = chance.some(
        2,
        **{"stock.natural_mortality": number(chance, 0.1, 0.5)},
        **{"fleets.line.selectivity": {"kind": "knife_edge", "age": ages[2]}},
    )
    return {
        "years": calendar,
        "stock": stock,
        "fleets": fleets,
        "fishing": chance.some(
            4, catch_equation="pulse", max_f=number(chance, 0.3, 1), catchability=0.5, price=2
        ),
        "observation": _observation(chance, "line", ages, seasons > 1 or areas, conditioned),
        "rule": _rule(chance, ages, years),
        **(chance.some(2, assumed=assumed_biology) if assumed_biology else {}),
    }


def _controls(chance):
    return chance.some(
        3,
        bag_limit=chance.of(0, 1, 5, "none"),
        boat_limit=chance.of(0, 4, "none"),
        minimum_length=number(chance, 0, 420),
        closed_months=number(chance, 0, 12),
        closed_area=number(chance, 0, 1),
        quota=chance.of(0, 500, 1e9),
        catch=chance.of(0, 1e5, "none"),
    )


def _recreational_rule(chance):
    rungs = [{"closed_months": months, "bag_limit": 5 - months // 4} for months in (0, 4, 8, 12)]
    control = {"control": chance.of("f", "effort", "catch")}
    return _constraints(chance) | chance.of(
        {"kind": "fixed", "set": _controls(chance)},
        {"kind": "fixed", "set": _controls(chance) | {"effort": number(chance, 0, 20)}},
        {"kind": "f_ratio", "set": _controls(chance) | {"quota": 1e4}, "max": 3},
        {"kind": "f_ladder", "control": "closed_months", "rungs": rungs},
        {"kind": "constant", "value": chance.of("f_spr40", 0, 1e7)} | control,
        {"kind": "ramp", "indicator": "cpue", "limit": 0.2, "target": 0.6, "max": "f_01"} | control,
        {"kind": "slope", "gains": {"mean_length": 2}, "years": 3} | control,
    )


def by_length(chance):
    def growth():
        spread = chance.some(2, linf_sd=number(chance, 0, 30), k_sd=0.04, t0_sd=0.05)
        curve = {"linf": chance.of(380, 440), "k": number(chance, 0.3, 0.7), "t0": -0.1}
        return curve | {"length_sd": number(chance, 5, 20)} | spread

    def ogive():
        return {"length50": number(chance, 150, 240), "length95": number(chance, 250, 320)}

    stock = {
        "kind": "by_length",
        "ages": {"first": 1, "last": chance.randint(6, 10), "plus_group": chance.one_in(2)},
        "lengths": {"interval": chance.of(30, 50)},
        "natural_mortality": chance.of(number(chance, 0.15, 0.6), "hoenig"),
        "growth": growth(),
        "weight": {"a": 1e-5, "b": 3},
        "maturity": ogive(),
        "recruitment": _recruitment(chance) | {"steepness": number(chance, 0.8, 1)},
    } | chance.some(
        3,
        male_growth=growth(),
        sex_change={"to": "male", "length50": 330, "length95": 400, "most": number(chance, 0, 1)},
        fecundity={"kind": "power", "exponent": 3.2, "intercept": math.log(1e-3)},
    )
    if "autocorrelation" not in stock["recruitment"] and chance.one_in(3):
        stock["recruitment_process"] = chance.of("moving_average", "episodic")
        stock["recruitment"]["sigma"] = number(chance, 0, 1)
    in_force = chance.some(2, bag_limit=5, boat_limit=12, minimum_length=250, closed_months=2)
    fishery = {
        "selectivity": ogive(),
        "f": chance.of(number(chance, 0.05, 0.4), "f_spr40"),
        "controls": in_force | chance.some(4, closed_area=number(chance, 0, 0.5)),
        "catch_per_trip": number(chance, 0.2, 3),
        "steps_a_year": chance.of(1, 4),
    } | chance.some(
        2,
        parties=[2, 5, 0, 3],
        party_efficiency=number(chance, 0.5, 1),
        release_mortality=number(chance, 0, 1),
        compliance=number(chance, 0, 1),
        bag_compliance=number(chance, 0, 1),
        high_grading=number(chance, 0, 1),
        closure_effect={"share50": 0.3, "share95": 0.8},
        effort_creep=number(chance, 0, 0.1),
        implementation_sigma=number(chance, 0, 0.5),
    )
    return {
        "years": _calendar(chance)[0],
        "stock": stock,
        "fishery": fishery,
        "observation": {"sample_size": chance.of(3, 300), "cpue_sigma": 0.2},
        "assessment": {"method": chance.of("regression", "weighted", "chapman-robson")},
        "rule": _recreational_rule(chance),
    }


SCENARIOS = {"by_age": by_age, "by_length": by_length}


def study_of(chance, scenario):
    """With some of its values moved into factors and overrides."""
    sigmas = chance.sample([0, 1e-05, 0.3, 1], 2)
    names = chance.sample(["low", "1e3", "08", "no", "null", "a: b", "Größe", "0.50", "<<"], 2)
    levels = {names[0]: None, names[1]: {"observation.cpue_sigma": number(chance, 0, 0.4)}}
    factors = chance.some(
        2, sigma={"vary": "stock.recruitment.sigma", "values": sigmas}, noise={"levels": levels}
    )
    study = {"seed": chance.randrange(1000), "replicates": 5, "scenario": scenario}
    if len(factors) == 2:
        study |= chance.some(
            2,
            exclude=[{"sigma": sigmas[0], "noise": names[1]}],
            overrides=[{"where": {"noise": names}, "set": {"stock.weight.a": 2e-5}}],
        )
    return study | {"factors": factors} | chance.some(3, title=names[0])
