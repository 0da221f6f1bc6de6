# redrpc_add_objects(NAME): the object library NAME_objects, for the sources of this folder.
# Private headers are included by their path from the project's root.
function(redrpc_add_objects name)
    add_library(${name}_objects OBJECT)
    target_include_directories(${name}_objects PUBLIC ${PROJECT_SOURCE_DIR}
                               ${CMAKE_CURRENT_SOURCE_DIR}/include)
    cmake_language(EVAL CODE "cmake_language(DEFER CALL redrpc_offer_lto ${name}_objects)")
endfunction()

# The archive redrpc_common holds codec/platform and codec/config, which every part may use. It is
# no part of libredbin, and is not installed: a library or program takes from it what it calls.
function(redrpc_add_common)
    redrpc_add_objects(common)
    target_include_directories(common_objects PUBLIC ${PROJECT_SOURCE_DIR}/codec/include)
    target_compile_options(common_objects PRIVATE ${REDRPC_STRICT_WARNINGS})
    add_library(redrpc_common STATIC)
    target_link_libraries(redrpc_common PUBLIC common_objects Threads::Threads)
endfunction()

# redrpc_add_library(NAME OBJECTS ... INCLUDES ... [USES ...] [NEEDS ...])
# Makes the shared library NAME and the static NAME_static from one set of objects.
# USES are libraries of this project that its users also see; NEEDS are private dependencies.
function(redrpc_add_library name)
    cmake_parse_arguments(arg "" "" "OBJECTS;INCLUDES;USES;NEEDS" ${ARGN})
    set(includes ${arg_INCLUDES})
    set(objects ${arg_OBJECTS})
    list(TRANSFORM arg_OBJECTS REPLACE "(.+)" "$<TARGET_OBJECTS:\\1_objects>")
    list(TRANSFORM arg_INCLUDES REPLACE "(.+)" "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/\\1>")
    list(TRANSFORM arg_USES APPEND _static OUTPUT_VARIABLE static_uses)

    add_library(${name} SHARED ${arg_OBJECTS})
    set_target_properties(${name} PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0)
    target_link_libraries(${name} PUBLIC ${arg_USES} PRIVATE ${arg_NEEDS})

    add_library(${name}_static STATIC ${arg_OBJECTS})
    set_target_properties(${name}_static PROPERTIES OUTPUT_NAME ${name})
    # Once installed, it finds other people's libraries as redrpc-config.cmake.in says.
    list(TRANSFORM arg_NEEDS REPLACE "^PkgConfig::.+" "$<BUILD_INTERFACE:\\0>"
         OUTPUT_VARIABLE static_needs)
    target_link_libraries(${name}_static PUBLIC ${static_uses} PRIVATE ${static_needs}
                          $<INSTALL_INTERFACE:redrpc::${name}_needs>)
    redrpc_strip_lto(${name}_static)

    if(proto IN_LIST objects OR WIN32)
        target_link_libraries(${name} PRIVATE redrpc_common)
        target_sources(${name}_static PRIVATE $<TARGET_OBJECTS:common_objects>)
    endif()

    foreach(target ${name} ${name}_static)
        target_include_directories(${target} INTERFACE ${arg_INCLUDES})
        add_library(redrpc::${target} ALIAS ${target})
    endforeach()
    if(REDRPC_PORTABLE)
        set_target_properties(${name} ${name}_static PROPERTIES EXCLUDE_FROM_ALL ON)
    else()
        redrpc_install_library(${name} "${includes}" "${arg_USES}" "${arg_NEEDS}")
    endif()
endfunction()

# redrpc_depend_on_folder(TARGET FOLDER): on every target that is defined so far in or below it.
function(redrpc_depend_on_folder target folder)
    get_directory_property(targets DIRECTORY ${folder} BUILDSYSTEM_TARGETS)
    get_directory_property(subfolders DIRECTORY ${folder} SUBDIRECTORIES)
    list(REMOVE_ITEM targets ${target})
    if(targets)
        add_dependencies(${target} ${targets})
    endif()
    foreach(subfolder ${subfolders})
        redrpc_depend_on_folder(${target} ${subfolder})
    endforeach()
endfunction()
