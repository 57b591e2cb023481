"""Emotion state: the baseline, the built-in estimate and trained models."""
