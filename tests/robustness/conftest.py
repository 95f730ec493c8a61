from hazards import warm_in_an_empty_folder  # noqa: F401
