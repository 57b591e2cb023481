"""A running session: acquisition, recording, markers and result files."""
