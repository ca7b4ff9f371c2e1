# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
name: regional-yields
title: How much yellowfin and bigeye can one region yield?
description: >-
  Chapter 8 of Campbell & Dowling (2003). A stock's MSY is reduced to the longliners' share, then
  split among regions by the distribution that Japanese longline CPUE implies. The stock is taken to
  span either the Pacific or its western and central part (wcpo), at a central and a low MSY; etbf
  is the Eastern Tuna and Billfish Fishery. Catches are the means for 1998-2001. The CPUE by square
  was not published, so only the first part has printed indices. The others take theirs from the
  printed yields of a Pacific stock at the central MSY, which therefore test nothing.
published: ../published/regional-yields.csv

analyses:
  yellowfin:
    kind: regional_yields
    title: Yellowfin, by the CPUE of 1962-2000 (Tables 8.1-8.4)
    description: Table 8.2 prints the longline share in the wcpo as 14.6%, but the yields use Table 8.4's 14.7%.
    regions:
      pacific: {index: 2035.0, catch: 81708}
      wcpo: {within: pacific, index: 1505.9, catch: 68125}
      sw_pacific: {within: wcpo, index: 490.3, catch: 9815}
      etbf: {within: sw_pacific, index: 91.1, catch: 2905}
    stocks: &yellowfin
      pacific: {region: pacific, msy: 646000, gear_share: 0.104}
      wcpo: {region: wcpo, msy: 370000, gear_share: 0.147}
      pacific_low: {region: pacific, msy: 586000, gear_share: 0.104}
      wcpo_low: {region: wcpo, msy: 310000, gear_share: 0.147}
  yellowfin_early:
    kind: regional_yields
    title: Yellowfin, by the CPUE of 1962-1975 (Table 8.4)
    regions:
      pacific: {index: 67184, catch: 81708}
      wcpo: {within: pacific, index: 47021, catch: 68125}
      sw_pacific: {within: wcpo, index: 14722, catch: 9815}
      etbf: {within: sw_pacific, index: 2579, catch: 2905}
    stocks: *yellowfin
  yellowfin_late:
    kind: regional_yields
    title: Yellowfin, by the CPUE of 1986-2000 (Table 8.4)
    regions:
      pacific: {index: 67184, catch: 81708}
      wcpo: {within: pacific, index: 49671, catch: 68125}
      sw_pacific: {within: wcpo, index: 18360, catch: 9815}
      etbf: {within: sw_pacific, index: 4612, catch: 2905}
    stocks: *yellowfin
  bigeye:
    kind: regional_yields
    title: Bigeye, by the CPUE of 1962-2000 (Table 8.5)
    regions:
      pacific: {index: 80855, catch: 98673}
      wcpo: {within: pacific, index: 38752, catch: 66723}
      sw_pacific: {within: wcpo, index: 5006, catch: 7813}
      etbf: {within: sw_pacific, index: 1036, catch: 1905}
    stocks: &bigeye
      pacific: {region: pacific, msy: 157000, gear_share: 0.515}
      wcpo: {region: wcpo, msy: 87000, gear_share: 0.595}
      pacific_low: {region: pacific, msy: 142000, gear_share: 0.515}
      wcpo_low: {region: wcpo, msy: 72000, gear_share: 0.595}
  bigeye_early:
    kind: regional_yields
    title: Bigeye, by the CPUE of 1962-1975 (Table 8.5)
    regions:
      pacific: {index: 80855, catch: 98673}
      wcpo: {within: pacific, index: 33949, catch: 66723}
      sw_pacific: {within: wcpo, index: 3711, catch: 7813}
      etbf: {within: sw_pacific, index: 1051, catch: 1905}
    stocks: *bigeye
  bigeye_late:
    kind: regional_yields
    title: Bigeye, by the CPUE of 1986-2000 (Table 8.5)
    description: The yields of the wcpo and the etbf are illegible in our copy, so their indices are the printed catch plus the printed surplus.
    regions:
      pacific: {index: 80855, catch: 98673}
      wcpo: {within: pacific, index: 38144, catch: 66723}
      sw_pacific: {within: wcpo, index: 5774, catch: 7813}
      etbf: {within: sw_pacific, index: 985, catch: 1905}
    stocks: *bigeye

findings:
  - claim: The Eastern Tuna and Billfish Fishery could take 100-400 t more yellowfin.
    source: Campbell & Dowling (2003), section 8.4
    checks:
      - 100 <= yellowfin.yields.surplus(stock=pacific, region=etbf) <= 400
      - 100 <= yellowfin.yields.surplus(stock=wcpo, region=etbf) <= 400
  - claim: At the low MSY, it has yellowfin to spare only by the CPUE of 1986-2000.
    source: Campbell & Dowling (2003), section 8.5
    checks:
      - max(yellowfin.yields.surplus(stock=[pacific_low, wcpo_low], region=etbf)) < 0
      - max(yellowfin_early.yields.surplus(stock=[pacific_low, wcpo_low], region=etbf)) < 0
      - min(yellowfin_late.yields.surplus(stock=[pacific_low, wcpo_low], region=etbf)) > 0
  - claim: It has no bigeye to spare, whatever the stock or the period.
    source: Campbell & Dowling (2003), section 8.6
    checks:
      - max(bigeye.yields.surplus(region=etbf)) < 0
      - max(bigeye_early.yields.surplus(region=etbf)) < 0
      - max(bigeye_late.yields.surplus(region=etbf)) < 0
    note: The indices come from their own yields. Their high MSY is missing from our copy, and is not tried.
