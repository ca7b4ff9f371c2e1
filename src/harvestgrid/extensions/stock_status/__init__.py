"""Stock status against targets and limits (Basson & Dowling 2008, Appendix 2)."""
