add_compile_options(${REDRPC_STRICT_WARNINGS})

redrpc_add_objects(redbin)
target_sources(redbin_objects PRIVATE buffer.c)

redrpc_add_library(redbin OBJECTS redbin INCLUDES codec/include NEEDS m)
