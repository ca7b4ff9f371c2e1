"""Classification trees, as predictors of stock status and as rules (Basson & Dowling 2008)."""
