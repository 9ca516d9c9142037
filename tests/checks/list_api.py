"""Usage: list_api.py BUILD

Prints what programs can depend on: prototypes, types with their sizes, constants, macros, make targets and environment
variables; and the internals that inline functions compile into them. CC must be a gcc.
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

CC = os.environ.get("CC", "gcc").split()
INCLUDES = '#include "prims/lull_posix.h"\n#include "kernel_if/bare/lull_bare.h"\n'
INTERNAL = re.compile(r"lull_(impl|arch|port|order)|LULL_(IMPL|ARCH|PORT|ORDER|API|INLINE|VERSION)|_H$")


def compile_text(source: str, *flags: str) -> str:
    command = [*CC, "-std=c11", "-I.", *flags, "-xc", "-"]
    return subprocess.run(command, input=INCLUDES + source, stdout=subprocess.PIPE, text=True, check=True).stdout


def public(names: list[str]) -> list[str]:
    return sorted({name for name in names if not INTERNAL.search(name)})


def values_of(expressions: list[str]) -> list[int]:
    """Reads them from the assembly, so that a cross compiler will do."""
    statements = "".join(f'__asm__("# value %c0" : : "n"({expression}));' for expression in expressions)
    return [int(value) for value in re.findall(r"# value (-?\d+)", compile_text(f"void f(void) {{{statements}}}", "-S", "-o-"))]


def functions() -> list[str]:
    with tempfile.NamedTemporaryFile("r") as listing:
        compile_text("", "-fsyntax-only", "-aux-info", listing.name)
        found = re.findall(r"\*/ (?:extern|static) ((?:[\w ]+[ *])(lull_\w+) \([^;]*\));", listing.read())
    return [f"function {prototype}" for prototype, name in sorted(set(found), key=lambda pair: str(pair[1])) if public([name])]


def types(code: str) -> list[str]:
    names = public(re.findall(r"\} (lull_\w+);", code) + re.findall(r"typedef u?int\w+ (lull_\w+);", code))
    numbers = values_of([f"{measure}({name})" for name in names for measure in ("sizeof", "_Alignof")])
    lines = [f"type {name}: size {numbers[2 * i]}, alignment {numbers[2 * i + 1]}" for i, name in enumerate(names)]
    for body, name in re.findall(r"typedef struct \w+ \{([^{}]*)\} (lull_\w+);", code):
        if name in names and "impl_" not in body:
            lines.append(f"members {name}: {' '.join(body.split())}")
    return lines + [f"type {' '.join(text.split())}" for text in public(re.findall(r"typedef (\w+ lull_\w+\([^;]*\));", code))]


def constants(code: str) -> list[str]:
    names = public(re.findall(r"\bLULL_\w+", code))
    return [f"constant {name} = {value}" for name, value in zip(names, values_of(names), strict=True)]


def macros() -> list[str]:
    found = re.findall(r"^#define ((?:LULL|lull)_\w+)(\(.*?\)| .*)", compile_text("", "-E", "-dM"), re.MULTILINE)
    return sorted(f"macro {name}{rest}" for name, rest in found if public([name]))


def symbols(build: str, declared: list[str]) -> list[str]:
    table = subprocess.run(["readelf", "--dyn-syms", "-W", f"{build}/liblull.so"], stdout=subprocess.PIPE, text=True, check=True).stdout
    names = sorted(re.findall(r" GLOBAL +DEFAULT +\d+ (\w+)", table))
    for name in names:
        if not name.startswith("lull_impl_") and not any(f"{name} (" in line for line in declared):
            sys.exit(f"{name} is exported but is in no public header")
    return [f"symbol {name}" for name in names]


def compiled_in(code: str) -> list[str]:
    """The state words' constants, the internal layouts and the address hash."""
    defined = re.findall(r"^#define (LULL_IMPL_\w+) [(\dU]", compile_text("", "-E", "-dM"), re.MULTILINE)
    names = sorted({*re.findall(r"\bLULL_IMPL_\w+", code), *defined})
    lines = [f"internal {name} = {value}" for name, value in zip(names, values_of(names), strict=True)]
    for body, name in re.findall(r"typedef struct \w+ \{([^{}]*)\} (lull_\w+);", code):
        if "impl_" in body or "impl_" in name:
            lines.append(f"internal {name}: {' '.join(body.split())}")
    (hash_body,) = re.findall(r"lull_impl_hash_address\([^()]*\)\s*\{([^{}]*)\}", code)
    return [*lines, f"internal lull_impl_hash_address: {' '.join(hash_body.split())}"]


def variables() -> list[str]:
    text = "".join(path.read_text() for path in Path("prims").glob("**/*.c"))
    return sorted(f"variable {name}" for name in public(re.findall(r'lull_environment_\w+\("(\w+)"', text)))


def make_targets() -> list[str]:
    text = "".join(path.read_text() for path in [Path("Makefile"), *Path().glob("[dpt]*/**/*.mk")])
    (variants,) = re.findall(r"^VARIANTS := (.*)", text, re.MULTILINE)
    names = re.findall(r"^([a-z-]+):.*##\*? ", text, re.MULTILINE) + [f"test-{variant}" for variant in variants.split()]
    return sorted(f"target {name}" for name in names)


preprocessed = compile_text("", "-E", "-P")
prototypes = functions()
api = prototypes + types(preprocessed) + constants(preprocessed) + macros() + make_targets() + variables()
print("\n".join(api + symbols(sys.argv[1], prototypes) + compiled_in(preprocessed)))
