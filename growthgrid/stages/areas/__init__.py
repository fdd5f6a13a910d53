"""People, households, homes and jobs by area: the study's sections joined to `cohort`."""
