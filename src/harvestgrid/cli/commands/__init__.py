"""Each command's arguments and help. A command imports what it needs only when it runs."""
