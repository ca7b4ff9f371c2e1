"""Length-based spawning potential ratio (Hordyk et al. 2016)."""
