# Builds the C library with cargo, for add_subdirectory and FetchContent. It defines recip::recip, the shared library,
# and recip::static. Only one that something links is built. docs/integration.md describes the variables.
cmake_minimum_required(VERSION 3.16)

file(STRINGS Cargo.toml version REGEX "^version = " LIMIT_COUNT 1)
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version}")
project(recip VERSION ${version} LANGUAGES C)

include(capi/cmake/rust-target.cmake)
recip_guess_rust_target(guessed_target)

find_program(RECIP_CARGO cargo HINTS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin" "$ENV{USERPROFILE}/.cargo/bin"
    NO_CMAKE_FIND_ROOT_PATH DOC "The cargo that builds recip")
set(RECIP_RUST_TARGET "${guessed_target}" CACHE STRING "Rust's name for the target; empty for the host")
set(RECIP_CARGO_PROFILE release CACHE STRING "The cargo profile, whatever the build type")
option(RECIP_DECODE_ONLY "Build the smaller library that only decodes frames" OFF)
set(RECIP_WITHOUT_KERNELS "" CACHE STRING "A list of kernels to leave out")
set(RECIP_CARGO_FLAGS "" CACHE STRING "A list of further arguments for cargo")
set(RECIP_CARGO_TARGET_DIR "${CMAKE_CURRENT_BINARY_DIR}/cargo" CACHE PATH "Where cargo keeps its work")
if(NOT RECIP_CARGO)
    message(FATAL_ERROR "recip needs Rust to build. Install it, or set RECIP_CARGO to the path of cargo.")
endif()
if(CMAKE_CROSSCOMPILING AND NOT RECIP_RUST_TARGET)
    message(FATAL_ERROR "Set RECIP_RUST_TARGET to the line of `rustc --print target-list` for ${CMAKE_SYSTEM_NAME}.")
endif()

set(package recip-capi)
set(crate recip_c)
set(profile "${RECIP_CARGO_PROFILE}")
if(RECIP_DECODE_ONLY)
    set(package recip-capi-decode-only)
    set(crate recip_c_decode)
    set(profile decode-only)
endif()
string(REPLACE ";" "," without_kernels "${RECIP_WITHOUT_KERNELS}")

set(cargo_flags --locked --manifest-path "${PROJECT_SOURCE_DIR}/capi/Cargo.toml" -p ${package} --lib
    --profile "${profile}" --target-dir "${RECIP_CARGO_TARGET_DIR}" ${RECIP_CARGO_FLAGS})
set(built "${RECIP_CARGO_TARGET_DIR}")
if(RECIP_RUST_TARGET)
    list(APPEND cargo_flags --target "${RECIP_RUST_TARGET}")
    string(APPEND built "/${RECIP_RUST_TARGET}")
endif()
string(REGEX REPLACE "^dev$" debug profile_folder "${profile}")
string(APPEND built "/${profile_folder}")

# What differs by system: the names that cargo gives its files, the name under which the shared library is loaded, and
# the libraries that Rust's runtime needs.
set(archive lib${crate}.a)
set(import_library "")
set(link_flags "")
if(WIN32)
    # The import library holds this name, so the DLL keeps it.
    set(cargo_shared ${crate}.dll)
    set(shared ${crate}.dll)
    set(import_library lib${crate}.dll.a)
    if(NOT MINGW)
        set(archive ${crate}.lib)
        set(import_library ${crate}.dll.lib)
    endif()
    set(system_libraries kernel32 ntdll userenv ws2_32 dbghelp)
elseif(APPLE)
    set(cargo_shared lib${crate}.dylib)
    set(shared librecip.${PROJECT_VERSION_MAJOR}.dylib)
    set(soname @rpath/${shared})
    set(link_flags -Clink-arg=-Wl,-install_name,${soname})
    set(system_libraries "")
else()
    set(cargo_shared lib${crate}.so)
    if(ANDROID)
        # An app's libraries must end in .so.
        set(shared librecip.so)
        set(system_libraries dl log m)
    else()
        set(shared librecip.so.${PROJECT_VERSION_MAJOR})
        set(system_libraries pthread m ${CMAKE_DL_LIBS})
    endif()
    set(soname ${shared})
    set(link_flags -Clink-arg=-Wl,-soname,${soname})
endif()

# For MSVC and Apple's systems, Rust finds the linker and the SDK by itself.
if(CMAKE_CROSSCOMPILING AND NOT APPLE AND (MINGW OR NOT WIN32))
    list(APPEND link_flags "-Clinker=${CMAKE_C_COMPILER}")
    if(CMAKE_C_COMPILER_TARGET AND CMAKE_C_COMPILER_ID MATCHES Clang)
        list(APPEND link_flags "-Clink-arg=--target=${CMAKE_C_COMPILER_TARGET}")
    endif()
    if(CMAKE_SYSROOT)
        list(APPEND link_flags "-Clink-arg=--sysroot=${CMAKE_SYSROOT}")
    endif()
endif()

# Adds the target `name`, which runs cargo at every build, since only cargo knows what is stale. The FILES, in pairs of
# cargo's name and ours, are copied only if they change, so that nothing else is linked again.
function(recip_add_cargo_build name crate_type)
    cmake_parse_arguments(PARSE_ARGV 2 arg "" "" "FILES;RUSTC_FLAGS")
    set(copies "")
    set(products "")
    while(arg_FILES)
        list(POP_FRONT arg_FILES from to)
        list(APPEND copies COMMAND "${CMAKE_COMMAND}" -E copy_if_different "${built}/${from}" "${out}/${to}")
        list(APPEND products "${out}/${to}")
    endwhile()
    add_custom_target(${name}
        COMMAND "${CMAKE_COMMAND}" -E env "RECIP_WITHOUT_KERNELS=${without_kernels}"
            "${RECIP_CARGO}" rustc ${cargo_flags} --crate-type ${crate_type} -- --cfg recip_own_allocator ${arg_RUSTC_FLAGS}
        ${copies} BYPRODUCTS ${products} WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}" USES_TERMINAL VERBATIM)
endfunction()

set(out "${CMAKE_CURRENT_BINARY_DIR}")
add_library(recip::recip SHARED IMPORTED GLOBAL)
set_target_properties(recip::recip PROPERTIES IMPORTED_LOCATION "${out}/${shared}")
if(WIN32)
    recip_add_cargo_build(recip_shared cdylib
        FILES ${cargo_shared} ${shared} ${import_library} ${import_library} RUSTC_FLAGS ${link_flags})
    set_target_properties(recip::recip PROPERTIES
        IMPORTED_IMPLIB "${out}/${import_library}" INTERFACE_COMPILE_DEFINITIONS RECIP_DLL)
else()
    recip_add_cargo_build(recip_shared cdylib FILES ${cargo_shared} ${shared} RUSTC_FLAGS ${link_flags})
    set_target_properties(recip::recip PROPERTIES IMPORTED_SONAME "${soname}")
endif()
add_dependencies(recip::recip recip_shared)

add_library(recip::static STATIC IMPORTED GLOBAL)
if(CMAKE_EXECUTABLE_FORMAT STREQUAL "ELF" AND CMAKE_HOST_UNIX)
    set(seal "${PROJECT_SOURCE_DIR}/capi/seal-archive.sh")
    recip_add_cargo_build(recip_unsealed staticlib FILES ${archive} ${archive})
    add_custom_command(OUTPUT "${out}/librecip.a" DEPENDS "${out}/${archive}" "${seal}"
        COMMAND "${CMAKE_COMMAND}" -E env "LD=${CMAKE_LINKER}" "NM=${CMAKE_NM}" "OBJCOPY=${CMAKE_OBJCOPY}" "AR=${CMAKE_AR}"
            sh "${seal}" "${out}/${archive}" "${out}/librecip.a"
        VERBATIM)
    add_custom_target(recip_static DEPENDS "${out}/librecip.a")
    add_dependencies(recip_static recip_unsealed)
    set(archive librecip.a)
else()
    recip_add_cargo_build(recip_static staticlib FILES ${archive} ${archive})
endif()
set_target_properties(recip::static PROPERTIES
    IMPORTED_LOCATION "${out}/${archive}" INTERFACE_LINK_LIBRARIES "${system_libraries}")
add_dependencies(recip::static recip_static)

set_target_properties(recip::recip recip::static PROPERTIES
    INTERFACE_INCLUDE_DIRECTORIES "${PROJECT_SOURCE_DIR}/capi/include")

if(CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR)
    add_custom_target(recip ALL)
    add_dependencies(recip recip_shared recip_static)
endif()
