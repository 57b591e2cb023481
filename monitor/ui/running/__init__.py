"""The bars round the dashboard, while a session or a replay runs."""
