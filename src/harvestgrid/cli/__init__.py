"""The command line.

`commands/` declares each command's arguments and imports nothing heavy, so that help is instant.
The work is in a module here, which the command imports when it runs.
"""
