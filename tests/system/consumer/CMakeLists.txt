# A project outside redrpc that uses it: from REDRPC_URL if that is set, else as installed.
cmake_minimum_required(VERSION 3.21)
project(consumer C)

if(REDRPC_URL)
    include(FetchContent)
    FetchContent_Declare(redrpc GIT_REPOSITORY ${REDRPC_URL} GIT_TAG main)
    FetchContent_MakeAvailable(redrpc)
else()
    find_package(redrpc 0.1 REQUIRED ${REDRPC_COMPONENTS})
endif()

add_executable(caller caller.c)
target_link_libraries(caller PRIVATE redrpc::redrpc)
add_executable(static_caller caller.c)
target_link_libraries(static_caller PRIVATE redrpc::redrpc_static)

if(NOT TARGET redrpc::redrpc-server)
    return()
endif()

add_executable(embedder embedder.c)
target_link_libraries(embedder PRIVATE redrpc::redrpc-server)
add_executable(static_embedder embedder.c)
target_link_libraries(static_embedder PRIVATE redrpc::redrpc-server_static)

find_package(Threads REQUIRED)
add_executable(both both.c)
target_link_libraries(both PRIVATE redrpc::redrpc redrpc::redrpc-server Threads::Threads)
add_executable(static_both both.c)
target_link_libraries(static_both PRIVATE redrpc::redrpc_static redrpc::redrpc-server_static)
