#!/bin/sh
# Stands in for a compiler of the same name, and keeps what it makes in $REMEMBERED. A check runs once for each mutant,
# on sources that stay the same, and would otherwise spend most of its time compiling them again.
set -eu
PATH=${PATH#*:}
compiler=$(basename "$0")
output='' previous=''
for argument; do
    [ "$previous" != -o ] || output=$argument
    # A result that depends on more than the arguments, or is more than one file.
    case $argument in - | *rpath* | *-Map*) exec "$compiler" "$@" ;; esac
    previous=$argument
done
case $output in "$TMPDIR"/*) ;; *) exec "$compiler" "$@" ;; esac

kept=$REMEMBERED/$(echo "$compiler $*" | sed 's|/tmp\.[[:alnum:]]*||g' | sha1sum | cut -c-40)
if [ -f "$kept" ]; then
    exec cp --remove-destination "$kept" "$output"
fi
"$compiler" "$@"
cp "$output" "$kept.$$"
mv "$kept.$$" "$kept"
