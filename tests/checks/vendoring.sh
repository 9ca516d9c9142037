#!/bin/sh
# Projects outside the checkout vendor lull with add_subdirectory, FetchContent and a Meson subproject.
. tests/checks/common.sh
project=$PWD
make -s dist BUILD="$scratch" >/dev/null
cd "$scratch"
tar -xzf lull-*.tar.gz
mv lull-*/ lull
git -C lull init -q -b main
git -C lull add .
git -C lull -c user.name=test -c user.email=test@localhost commit -qm release
cp -r lull/tests/programs app
cp lull/docs/examples/bare.c app

quietly() {
    "$@" >log 2>&1 || fail "$*: $(tail -30 log)"
}

quietly cmake -S app -B subdirectory -DLULL_SOURCE="$scratch/lull" -DBARE=bare.c -DCMAKE_C_FLAGS=-O0
quietly cmake --build subdirectory -j "$(nproc)"
for program in with_lull with_static with_bare; do quietly subdirectory/$program; done
LULL_STATS=1 subdirectory/with_pthread 2>&1 | grep -q '4 waits served' || fail "the drop-in"
LULL_STATS=1 subdirectory/with_pthread_all 2>&1 | grep -q 'semaphores: ' || fail "the drop-in for all objects"

# The recipes are the manual's own. Only the address changes.
recipe() {
    sed -n "/^\`\`\`$1\$/,/^\`\`\`\$/p" "$project/docs/installing.md" | sed "/^\`/d; s|LULL_URL|file://$scratch/lull|"
}

mkdir -p fetch meson/subprojects
cp lull/tests/programs/misuse.c fetch/app.c
{
    printf '%s\n' 'cmake_minimum_required(VERSION 3.14)' 'project(app C)' 'add_compile_definitions(LULL_CHECKED)' \
        'add_compile_options(-fsanitize=thread)' 'add_link_options(-fsanitize=thread)' 'add_executable(app app.c)'
    recipe cmake
} >fetch/CMakeLists.txt
quietly cmake -S fetch -B fetch/build -DCMAKE_BUILD_TYPE=Debug
quietly cmake --build fetch/build -j "$(nproc)"
for kind in mutex monitor reader pi_mutex; do quietly fetch/build/app $kind none; done
(fetch/build/app mutex inversion || true) 2>&1 | grep 'lock-order cycle' >/dev/null || fail "a checked build of a vendored lull"
expect "libraries built for one target" "$(find fetch/build -name 'liblull*.a' -o -name 'liblull*.so' | wc -l)" 1

cp lull/tests/programs/consumer.c meson/app.c
recipe ini >meson/subprojects/lull.wrap
{
    echo "project('app', 'c')"
    recipe meson
} >meson/meson.build
quietly meson setup meson/build meson
quietly meson compile -C meson/build app
quietly meson/build/app
