"""Before a session: the start screen, opening a file, connecting a device."""
