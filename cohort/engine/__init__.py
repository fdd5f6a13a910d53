"""The model, its year step and its moves."""
