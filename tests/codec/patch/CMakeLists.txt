redrpc_add_suite(apply)
redrpc_add_suite(properties SOURCES random_steps.c LIBRARIES test_allocations)
redrpc_add_suite(make)
