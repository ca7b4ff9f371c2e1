"""The performance measures, each of which gives one number for each replicate.

They cover Table 20 of Basson & Dowling (2008), the Kobe quadrants and the ICES risks. Every file
here is found by the registry; `harvestgrid.study.performance.base` shows how to add one.
"""
