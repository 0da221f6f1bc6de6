redrpc_add_suite(settings LIBRARIES server_objects proto_objects)
redrpc_add_suite(auth SOURCES keyed.c LIBRARIES PkgConfig::SODIUM)
redrpc_add_suite(lobby SOURCES keyed.c LIBRARIES PkgConfig::SODIUM)
