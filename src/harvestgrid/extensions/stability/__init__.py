"""Whether a rule settles or cycles (Basson & Dowling 2008, section 11)."""
