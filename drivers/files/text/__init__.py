"""Every text format."""
