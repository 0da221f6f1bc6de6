# The libraries that Debian does not have for Windows, from their sources in the folder SOURCES.
cmake_minimum_required(VERSION 3.21)
project(redrpc_dependencies C)
add_compile_options(-w -ffunction-sections)

# install_library(TARGET MODULE VERSION CFLAGS LIBS): with a file for pkg-config.
function(install_library target module version cflags libs)
    install(TARGETS ${target} DESTINATION lib)
    file(WRITE ${PROJECT_BINARY_DIR}/${module}.pc "Name: ${module}\nDescription:\nVersion: ${version}
Cflags: -I${CMAKE_INSTALL_PREFIX}/include ${cflags}
Libs: -L${CMAKE_INSTALL_PREFIX}/lib -l${target} ${libs}\n")
    install(FILES ${PROJECT_BINARY_DIR}/${module}.pc DESTINATION lib/pkgconfig)
endfunction()

set(uv ${SOURCES}/libuv1)
file(GLOB sources ${uv}/src/*.c ${uv}/src/win/*.c)
add_library(uv STATIC ${sources})
target_include_directories(uv PRIVATE ${uv}/include ${uv}/src)
target_compile_definitions(uv PRIVATE WIN32_LEAN_AND_MEAN _WIN32_WINNT=0x0602)
install(DIRECTORY ${uv}/include/ DESTINATION include)
install_library(uv libuv 1.44 "" "-lws2_32 -lpsapi -liphlpapi -luserenv")

# Without its configure script it leaves out the assembly. AVX is left out too, since GCC does not
# align the stack for it on Windows. The rest is for AES-GCM.
set(sodium ${SOURCES}/libsodium/src/libsodium)
file(GLOB_RECURSE sources ${sodium}/*.c)
file(COPY ${SOURCES}/libsodium/builds/msvc/version.h DESTINATION ${sodium}/include/sodium)
add_library(sodium STATIC ${sources})
target_include_directories(sodium PRIVATE ${sodium}/include/sodium)
target_compile_definitions(sodium PRIVATE SODIUM_STATIC CONFIGURED NATIVE_LITTLE_ENDIAN HAVE_TI_MODE
                           HAVE_CPUID HAVE_EMMINTRIN_H HAVE_PMMINTRIN_H HAVE_TMMINTRIN_H HAVE_WMMINTRIN_H)
target_compile_options(sodium PRIVATE -fno-strict-aliasing -fno-strict-overflow)
install(DIRECTORY ${sodium}/include/ DESTINATION include FILES_MATCHING PATTERN *.h)
install_library(sodium libsodium 1.0.18 -DSODIUM_STATIC "")

add_library(sqlite3 STATIC ${SOURCES}/sqlite3/sqlite3.c)
target_compile_definitions(sqlite3 PRIVATE SQLITE_OMIT_LOAD_EXTENSION)
target_compile_options(sqlite3 PRIVATE -O1) # at -O2 it takes as long as all the rest together
install(FILES ${SOURCES}/sqlite3/sqlite3.h DESTINATION include)
install_library(sqlite3 sqlite3 3.40 "" "")
