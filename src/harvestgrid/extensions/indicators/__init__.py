"""How well indicators track the stock (Basson & Dowling 2008)."""
