"""Management procedures, which turn data into advice. Nothing here can reach the true stock.

A procedure has three parts, which `Rule.advise` in `base.py` applies in order:

1. An estimator (`estimators/`) assesses the stock from the data in `information.py`. An empirical
   rule has none, and reads its indicators directly.
2. A harvest control rule (`rules/`) turns the estimate or the indicators into advice.
3. The constraints (`constraints.py`) replace missing advice, limit its change and bound it.

To add an estimator or a rule, add one file to its folder. The registry finds it by its `kind`.
"""
