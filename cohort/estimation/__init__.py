"""From a history to a model: rates, migration and the external areas."""
