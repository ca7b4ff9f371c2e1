"""The true stock: its study keys, and its biology year by year."""
