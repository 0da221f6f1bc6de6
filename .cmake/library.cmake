# redrpc_add_objects(NAME): the object library NAME_objects, for the sources of this folder.
# Private headers are included by their path from the project's root.
function(redrpc_add_objects name)
    add_library(${name}_objects OBJECT)
    target_include_directories(${name}_objects PUBLIC ${PROJECT_SOURCE_DIR}
                               ${CMAKE_CURRENT_SOURCE_DIR}/include)
    redrpc_offer_lto(${name}_objects)
endfunction()

# redrpc_add_library(NAME OBJECTS ... INCLUDES ... [USES ...] [NEEDS ...])
# Makes the shared library NAME and the static NAME_static from one set of objects.
# USES are libraries of this project that its users also see; NEEDS are private dependencies.
function(redrpc_add_library name)
    cmake_parse_arguments(arg "" "" "OBJECTS;INCLUDES;USES;NEEDS" ${ARGN})
    set(includes ${arg_INCLUDES})
    list(TRANSFORM arg_OBJECTS REPLACE "(.+)" "$<TARGET_OBJECTS:\\1_objects>")
    list(TRANSFORM arg_INCLUDES REPLACE "(.+)" "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/\\1>")
    list(TRANSFORM arg_USES APPEND _static OUTPUT_VARIABLE static_uses)

    add_library(${name} SHARED ${arg_OBJECTS})
    set_target_properties(${name} PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0)
    target_link_libraries(${name} PUBLIC ${arg_USES} PRIVATE ${arg_NEEDS})

    add_library(${name}_static STATIC ${arg_OBJECTS})
    set_target_properties(${name}_static PROPERTIES OUTPUT_NAME ${name})
    target_link_libraries(${name}_static PUBLIC ${static_uses} PRIVATE ${arg_NEEDS})
    redrpc_strip_lto(${name}_static)

    foreach(target ${name} ${name}_static)
        target_include_directories(${target} INTERFACE ${arg_INCLUDES})
        add_library(redrpc::${target} ALIAS ${target})
    endforeach()
    redrpc_install_library(${name} "${includes}" "${arg_USES}" "${arg_NEEDS}")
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
