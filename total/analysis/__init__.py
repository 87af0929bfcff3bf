"""From a file to its results."""
