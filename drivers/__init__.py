"""Signals in: devices, files and the simulated participant."""
