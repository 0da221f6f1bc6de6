# Link-time optimisation of the daemon alone. The libraries' objects hold GCC's bytecode beside
# their machine code, and a target without the property LINKS_WITH_LTO uses the machine code.

string(TOUPPER "${CMAKE_BUILD_TYPE}" build_type)
set(suits_lto OFF)
if(PROJECT_IS_TOP_LEVEL AND CMAKE_C_COMPILER_ID STREQUAL GNU AND CMAKE_OBJCOPY
   AND CMAKE_C_COMPILER_VERSION VERSION_GREATER_EQUAL 10
   AND CMAKE_C_FLAGS_${build_type} MATCHES "-O[23]" AND NOT REDRPC_SANITIZE)
    set(suits_lto ON)
endif()
option(REDRPC_LTO "Optimise redrpcd at link time; needs GCC" ${suits_lto})

if(REDRPC_LTO)
    add_link_options($<IF:$<BOOL:$<TARGET_PROPERTY:LINKS_WITH_LTO>>,-flto=auto,-fno-lto>)
endif()

# Only the way of a call and of a message gains from it, and the rest would double the link's time.
string(JOIN "|" REDRPC_HOT_SOURCES
       "codec/(base|graph|redbin)" "proto/(session|util)"
       "server/(builtins|core|handlers|patterns|routing|topics|transport)")

# Once all of its sources are known.
function(redrpc_offer_lto objects)
    get_target_property(sources ${objects} SOURCES)
    get_target_property(folder ${objects} SOURCE_DIR)
    list(TRANSFORM sources PREPEND ${folder}/ REGEX "^[^/]")
    list(FILTER sources INCLUDE REGEX "/(${REDRPC_HOT_SOURCES})/")
    if(REDRPC_LTO AND sources)
        set_property(SOURCE ${sources} TARGET_DIRECTORY ${objects}
                     APPEND PROPERTY COMPILE_OPTIONS -flto -ffat-lto-objects)
    endif()
endfunction()

# Another version of GCC would refuse a static library with this one's bytecode.
function(redrpc_strip_lto archive)
    if(REDRPC_LTO)
        add_custom_command(TARGET ${archive} POST_BUILD VERBATIM
                           COMMAND ${CMAKE_OBJCOPY} -R .gnu.lto_* -R .gnu.debuglto_*
                                   $<TARGET_FILE:${archive}>)
    endif()
endfunction()
