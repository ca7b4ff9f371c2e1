"""The yearly variables that only a stock by length has: each one's meaning and units."""

RECREATIONAL = {
    "open_area_f": ("Fishing mortality in the open area", "1/year"),
    "landed_fish": ("Fish landed", "fish"),
    "released_fish": ("Fish hooked and put back", "fish"),
    "killed_fish": ("Fish landed, or dead after release", "fish"),
    "trips": ("Effort, in trips by one fisher alone", "trips"),
    "catch_per_trip": ("Legal fish kept within the limits, per trip", "fish"),
    "male_ssb_ratio": ("Spawning biomass of males / unfished", "1"),
    "egg_ratio": ("Eggs / unfished", "1"),
    "effort_in_force": ("Effort allowed / the history's", "1"),
    "catch_in_force": ("Limit on the weight landed, where there is one", "weight"),
    "quota_in_force": ("Limit on the fish landed, where there is one", "fish"),
    "bag_limit_in_force": ("Bag limit, where there is one", "fish"),
    "boat_limit_in_force": ("Boat limit, where there is one", "fish"),
    "minimum_length_in_force": ("Minimum legal length", "length"),
    "closed_months_in_force": ("Closed season", "months"),
    "closed_area_in_force": ("Share of the area that is closed", "1"),
    "sampling_cost": ("Cost of the age sample", "money"),
    # These are in the year of each assessment's newest sample.
    "estimated_z": ("Total mortality by the catch curve", "1/year"),
    "estimated_z_error": ("Standard error of the catch curve's Z", "1/year"),
    "estimated_f": ("Fishing mortality by the catch curve", "1/year"),
    "chance_above_target": ("Assessed chance that F exceeds its target", "1"),
    "chance_above_limit": ("Assessed chance that F exceeds its limit", "1"),
    "chance_near_target": ("Assessed chance that F is within 10% of its target", "1"),
}
