"""Checking and correcting the beats of a recording."""
