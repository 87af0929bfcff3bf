"""Results and problems, for screens and for other programs."""
