"""From a study file to its results. Start with `chain`."""
