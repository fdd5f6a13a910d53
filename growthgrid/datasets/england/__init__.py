"""England's published files, made into the inputs of a study of any of its areas."""
