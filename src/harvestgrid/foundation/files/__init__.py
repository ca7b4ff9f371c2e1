"""The reader of users' tables, which every command and study uses, and safe writing of files."""
