"""Signals and markers from Lab Streaming Layer."""
