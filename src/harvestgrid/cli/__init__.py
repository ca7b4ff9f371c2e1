"""The command line, which turns arguments into calls and results into text.

`commands/` declares each command's arguments and imports nothing heavy, so that help is quick. A
command with more than a few lines of output has a module here, which it imports when it runs.
"""
