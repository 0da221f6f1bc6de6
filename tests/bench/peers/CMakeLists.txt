# The peers that need C++ or packages of their own. Only tests/bench/run builds this project.
cmake_minimum_required(VERSION 3.21)
project(redrpc_bench_peers LANGUAGES C CXX)

set(CMAKE_BUILD_TYPE Release)
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
set(CMAKE_CXX_STANDARD 17)
include_directories(${PROJECT_BINARY_DIR})

find_package(PkgConfig REQUIRED)
pkg_check_modules(GRPC IMPORTED_TARGET grpc++ protobuf)
pkg_check_modules(CAPNP IMPORTED_TARGET capnp-rpc)
pkg_check_modules(NATS IMPORTED_TARGET libnats)
pkg_search_module(MSGPACK IMPORTED_TARGET msgpack-c msgpack)
pkg_check_modules(HIREDIS IMPORTED_TARGET hiredis)
find_program(GRPC_PLUGIN grpc_cpp_plugin)

if(GRPC_FOUND AND GRPC_PLUGIN)
    add_custom_command(OUTPUT echo.pb.cc echo.grpc.pb.cc DEPENDS echo.proto
                       COMMAND protoc -I${PROJECT_SOURCE_DIR} --cpp_out=. --grpc_out=.
                               --plugin=protoc-gen-grpc=${GRPC_PLUGIN} echo.proto)
    add_executable(grpc_peer grpc.cpp echo.pb.cc echo.grpc.pb.cc)
    target_link_libraries(grpc_peer PRIVATE PkgConfig::GRPC)

    add_custom_command(OUTPUT etcd.pb.cc etcd.grpc.pb.cc DEPENDS etcd.proto
                       COMMAND protoc -I${PROJECT_SOURCE_DIR} --cpp_out=. --grpc_out=.
                               --plugin=protoc-gen-grpc=${GRPC_PLUGIN} etcd.proto)
    add_executable(etcd_peer etcd.cpp etcd.pb.cc etcd.grpc.pb.cc)
    target_link_libraries(etcd_peer PRIVATE PkgConfig::GRPC)
endif()

if(GRPC_FOUND AND GRPC_PLUGIN AND NATS_FOUND)
    add_custom_command(OUTPUT orders.pb.cc orders.grpc.pb.cc DEPENDS orders.proto
                       COMMAND protoc -I${PROJECT_SOURCE_DIR} --cpp_out=. --grpc_out=.
                               --plugin=protoc-gen-grpc=${GRPC_PLUGIN} orders.proto)
    add_executable(orders_peer orders.cpp orders.pb.cc orders.grpc.pb.cc)
    target_link_libraries(orders_peer PRIVATE PkgConfig::GRPC PkgConfig::NATS pthread)
endif()

if(CAPNP_FOUND)
    add_custom_command(OUTPUT echo.capnp.c++ DEPENDS echo.capnp
                       COMMAND capnp compile -oc++:. --src-prefix=${PROJECT_SOURCE_DIR}
                               ${PROJECT_SOURCE_DIR}/echo.capnp)
    add_executable(capnp_peer capnp.cpp echo.capnp.c++)
    target_link_libraries(capnp_peer PRIVATE PkgConfig::CAPNP)
endif()

if(NATS_FOUND)
    add_executable(nats_peer nats.cpp)
    target_link_libraries(nats_peer PRIVATE PkgConfig::NATS pthread)
endif()

if(HIREDIS_FOUND)
    add_executable(hiredis_peer hiredis.cpp)
    target_link_libraries(hiredis_peer PRIVATE PkgConfig::HIREDIS)
endif()

if(MSGPACK_FOUND)
    add_executable(msgpack_peer msgpack.cpp)
    target_include_directories(msgpack_peer PRIVATE ../../../codec/include)
    target_link_libraries(msgpack_peer PRIVATE PkgConfig::MSGPACK ${REDBIN_LIBRARY})
endif()
