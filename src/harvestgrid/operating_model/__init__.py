"""The operating model: the true stock, its fleets, and the data collected from them.

Data flow one way. `stock` draws the biology from a scenario, `conditioned_model` fits it to the
history, `dynamics` steps it through the years, and `observation` turns each outcome into data.
`by_length` is a separate model, for a stock that is structured by length as well as age.
"""
