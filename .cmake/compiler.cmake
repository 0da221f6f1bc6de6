# The language, warnings and output folders of every target.

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
set(CMAKE_ARCHIVE_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)

add_compile_definitions(_GNU_SOURCE REDRPC_VERSION="${PROJECT_VERSION}")
add_compile_options(-Wall -Wextra -Wshadow -Wvla -Wformat=2 -Wundef -fno-semantic-interposition)
add_compile_options("$<$<COMPILE_LANGUAGE:C>:-Wstrict-prototypes;-Wmissing-prototypes>")

# Check's macros do not pass these, so they hold for the product alone.
set(REDRPC_STRICT_WARNINGS -Wpedantic -Wconversion -Wwrite-strings)

# On 32-bit x86, floats must round as Red's do, which the x87's longer registers prevent. GCC would
# also note, for each file, that it aligns a private struct unlike its old versions.
if(CMAKE_SIZEOF_VOID_P EQUAL 4 AND CMAKE_SYSTEM_PROCESSOR MATCHES "^(i.86|x86)")
    add_compile_options(-msse2 -mfpmath=sse -Wno-psabi)
endif()

if(REDRPC_WERROR)
    add_compile_options(-Werror)
endif()
if(REDRPC_SANITIZE)
    add_compile_options(-fsanitize=${REDRPC_SANITIZE} -fno-sanitize-recover=all
                        -fno-omit-frame-pointer)
    add_link_options(-fsanitize=${REDRPC_SANITIZE})
endif()
