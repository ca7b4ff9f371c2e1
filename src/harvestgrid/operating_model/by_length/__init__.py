"""A stock by sex, age and length, under the controls of a recreational fishery.

The equations are those of Fisher (2012, Appendix A), and are cited by their numbers there.
"""
