"""Rules and analyses for a stock in several areas (Basson & Dowling 2008)."""
