"""Applying a tested management procedure to a real fishery's observations.

`observed_series` puts the user's columns on the study's calendar, and `replay` runs the closed loop
over them. `dependence` refuses advice that depends on a missing input, `agreement` refuses advice
that differs among scenarios, and `exceptional_circumstances` compares the data with the
simulations. `management_advice` puts these together.
"""
