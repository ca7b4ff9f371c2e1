"""The kinds of a study's `analyses`. A subclass of `Analysis` in any module here is one."""
