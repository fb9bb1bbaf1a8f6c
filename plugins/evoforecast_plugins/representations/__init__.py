"""The built-in representations, one package for each kind of model."""
