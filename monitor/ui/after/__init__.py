"""What can be done with a finished recording."""
