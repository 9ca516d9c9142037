# find_package(lull) gives lull::lull (shared), lull::static, lull::pthread and lull::pthread_all (the drop-ins), and lull::bare.
if(NOT TARGET lull::lull)
  get_filename_component(_lull_prefix "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)

  macro(_lull_import name kind file options)
    add_library(lull::${name} ${kind} IMPORTED)
    set_target_properties(lull::${name} PROPERTIES
      IMPORTED_LOCATION "${_lull_prefix}/lib/${file}"
      INTERFACE_INCLUDE_DIRECTORIES "${_lull_prefix}/include"
      INTERFACE_LINK_OPTIONS "${options}")
  endmacro()

  _lull_import(lull SHARED liblull.so "")
  _lull_import(static STATIC liblull.a "")
  _lull_import(pthread STATIC liblull-pthread.a "-pthread;-Wl,-u,lull_impl_pthread_linked;-Wl,--dynamic-list=${_lull_prefix}/lib/liblull-pthread.exports")
  _lull_import(pthread_all SHARED liblull-pthread-all.so "-pthread;-Wl,--push-state,--no-as-needed,${_lull_prefix}/lib/liblull-pthread-all.so,--pop-state")
  _lull_import(bare STATIC liblull-bare.a "-nostdlib;-static;-Wl,-u,_start")
  unset(_lull_prefix)
endif()
