"""Whether a rule reaches an equilibrium or cycles (Basson & Dowling 2008, section 11)."""
