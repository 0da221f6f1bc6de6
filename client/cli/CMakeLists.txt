file(GLOB sources CONFIGURE_DEPENDS */*.c)
if(WIN32)
    list(FILTER sources EXCLUDE REGEX /cli/commands/relay.c$)
    list(APPEND sources left_out.c)
endif()
add_executable(redrpc_tool main.c ${sources})
set_target_properties(redrpc_tool PROPERTIES OUTPUT_NAME redrpc)
target_include_directories(redrpc_tool PRIVATE ${PROJECT_SOURCE_DIR})

# Linked statically, since it also stands on the layers below the library: platform, config, auth.
target_link_libraries(redrpc_tool PRIVATE redrpc_children redrpc_static PkgConfig::SODIUM)
