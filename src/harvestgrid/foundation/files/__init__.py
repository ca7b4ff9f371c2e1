"""Tables as people save them: the one reader behind every command and study."""
