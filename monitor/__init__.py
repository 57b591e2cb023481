"""The application: the only package that knows both the drivers and the signal processing."""

__version__ = "0.1.0"
