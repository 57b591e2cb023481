"""From samples to beats to rows of indices, stepped by signal time."""
