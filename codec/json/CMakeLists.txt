# libredbin-json. It shares a few private files with libredbin, which exports none of them.
redrpc_add_objects(redbin-json)
target_sources(redbin-json_objects PRIVATE read.c token.c write.c ../base/fail.c ../base/memo.c
               ../base/stack.c ../base/utf8.c ../mapping/number.c ../mapping/marker.c
               ../mapping/growth.c ../mapping/walk.c)
target_link_libraries(redbin-json_objects PRIVATE redbin PkgConfig::JANSSON)

redrpc_add_library(redbin-json OBJECTS redbin-json INCLUDES codec/include USES redbin
                   NEEDS PkgConfig::JANSSON m)
