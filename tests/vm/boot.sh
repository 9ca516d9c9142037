#!/bin/sh
# Usage: boot.sh [SCENARIO-PREFIX]...
# Boots the arm64 kernel of Debian's installer on four emulated CPUs, with the tests added to its RAM disk. BUILD and
# LSE_BUILD hold the two aarch64 builds. With no prefix it runs the drop-ins' conformance tests too.
. tests/checks/common.sh
installer=$(echo /usr/lib/debian-installer/images/*/arm64/text/debian-installer/arm64 | awk '{ print $NF }')
[ -f "$installer/linux" ] || fail "there is no kernel in $installer"

files=$scratch/root/lull
mkdir -p "$files"
echo "$*" >"$files/prefixes"
install tests/vm/init.sh "$files"
cp "$BUILD/lull-test-plain" "$files/scenarios"
cp "${LSE_BUILD:?}/lull-test-plain" "$files/lse-scenarios"
cp "$BUILD"/liblull-pthread*.so "$($CC -print-file-name=libgcc_s.so.1)" "$files"
build_scenarios conds tests/posix/*.c
$CC -pthread "$objects"/*.o -o "$files/conds"
build_scenarios others tests/posix/all/*.c tests/posix/gate.c
$CC -pthread "$objects"/*.o -ldl -o "$files/others"

# The kernel unpacks one archive after another.
(cd "$scratch/root" && find lull | cpio --quiet -o -H newc | gzip -1) | cat "$installer/initrd.gz" - >"$scratch/disk"
timeout 3600 qemu-system-aarch64 -M virt -cpu neoverse-n1 -smp 4 -m 4096 -nic none -display none -serial stdio -no-reboot \
    -kernel "$installer/linux" -initrd "$scratch/disk" -append 'rdinit=/lull/init.sh quiet panic=-1' </dev/null | tee "$scratch/console"
grep -q '^vm: passed' "$scratch/console" || fail "see above"
