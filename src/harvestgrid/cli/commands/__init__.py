"""Each command's arguments and help. A command imports the module that does its work late."""
