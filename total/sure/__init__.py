"""The SURE language: from the text of a .mod file, or of a prompt, to models with numbers."""
