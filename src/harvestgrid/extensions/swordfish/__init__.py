"""The swordfish rules and analyses of Campbell & Dowling (2003)."""
