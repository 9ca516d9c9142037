# A consumer of each imported target, for checks/install.sh.
cmake_minimum_required(VERSION 3.13)
project(consumers C)
find_package(lull 0.1 REQUIRED)
add_compile_definitions(_GNU_SOURCE)

add_executable(with_lull consumer.c)
target_link_libraries(with_lull lull::lull pthread)
add_executable(with_static consumer.c)
target_link_libraries(with_static lull::static pthread)
add_executable(with_pthread versioned_client.c)
target_link_libraries(with_pthread lull::pthread)
add_executable(with_bare ../../docs/examples/bare.c)
target_link_libraries(with_bare lull::bare)
