add_compile_options(${REDRPC_STRICT_WARNINGS})

redrpc_add_objects(redbin)
target_sources(redbin_objects PRIVATE buffer.c format.c)
target_sources(redbin_objects PRIVATE base/fail.c base/hash.c base/memo.c base/stack.c base/utf8.c)
target_sources(redbin_objects PRIVATE graph/arena.c graph/container.c graph/copy.c graph/currency.c
               graph/equal.c graph/fold.c graph/function.c graph/key.c graph/scalar.c
               graph/series.c graph/type.c graph/value.c graph/view.c)

redrpc_add_library(redbin OBJECTS redbin INCLUDES codec/include NEEDS m)
