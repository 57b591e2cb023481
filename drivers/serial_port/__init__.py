"""Devices on a serial port, one module a wire protocol."""
