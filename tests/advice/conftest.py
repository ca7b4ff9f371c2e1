from files.conftest import _one_thread, command, saved  # noqa: F401
