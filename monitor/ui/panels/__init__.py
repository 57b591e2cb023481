"""The parts of the dashboard, one to a file."""
