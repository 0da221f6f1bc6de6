target_sources(common_objects PRIVATE error.c ini.c nearest.c options.c units.c)
