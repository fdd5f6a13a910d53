"""Areas to zones: the study's sections joined to `cohort.small_area` and `synthesis`."""
