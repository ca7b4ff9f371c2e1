"""A statistical catch-at-age model, fitted by penalised likelihood on the simulator's equations.

`model` holds the arrays. `curves`, `dynamics` and `likelihood` are the forward and reverse passes,
`search` minimises, and `fit` judges the result.
"""
