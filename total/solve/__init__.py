"""Methods that bound the failure probability of a model. docs/methods.md has their mathematics."""
