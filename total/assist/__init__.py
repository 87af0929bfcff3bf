"""The ASSIST language: from its text to a model."""
