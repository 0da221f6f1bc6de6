option(REDRPC_SQLITE "Keep the store in a file or in memory; needs SQLite" ON)
option(REDRPC_POSTGRESQL "Keep the store in PostgreSQL; needs libpq 14 or later" ON)
pkg_check_modules(SQLITE IMPORTED_TARGET GLOBAL sqlite3>=3.24)
pkg_check_modules(PQ libpq>=14)

redrpc_add_server_folders(. data engine methods)
target_sources(server_objects PRIVATE database/database.c database/statements.c)

set(REDRPC_HAS_SQLITE 0 CACHE INTERNAL "")
if(REDRPC_SQLITE AND SQLITE_FOUND)
    set(REDRPC_HAS_SQLITE 1 CACHE INTERNAL "")
    target_sources(server_objects PRIVATE database/sqlite.c database/sqlite_file.c
                                          database/sqlite_log.c)
    target_link_libraries(server_objects PUBLIC PkgConfig::SQLITE)
    set(SERVER_NEEDS ${SERVER_NEEDS} PkgConfig::SQLITE PARENT_SCOPE)
endif()

# libpq is not linked, but loaded when a store needs it.
set(REDRPC_HAS_POSTGRESQL 0 CACHE INTERNAL "")
if(REDRPC_POSTGRESQL AND PQ_FOUND)
    set(REDRPC_HAS_POSTGRESQL 1 CACHE INTERNAL "")
    set(sources database/libpq.c database/pipeline.c database/postgres.c)
    target_sources(server_objects PRIVATE ${sources})
    set_source_files_properties(${sources} TARGET_DIRECTORY server_objects PROPERTIES
                                INCLUDE_DIRECTORIES "${PQ_INCLUDE_DIRS}"
                                COMPILE_DEFINITIONS REDRPC_LIBPQ="libpq.so.5")
endif()

set_property(SOURCE database/database.c TARGET_DIRECTORY server_objects PROPERTY COMPILE_DEFINITIONS
             REDRPC_SQLITE=${REDRPC_HAS_SQLITE} REDRPC_POSTGRESQL=${REDRPC_HAS_POSTGRESQL})
