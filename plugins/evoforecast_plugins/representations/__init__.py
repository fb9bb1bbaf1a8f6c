"""What a model is: one package for each kind."""
