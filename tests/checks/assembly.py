"""Usage: assembly.py SCRATCH-FOLDER

Checks the ports in arch/, which the simulator never runs. Each atomic operation, at each width and order, must compile to
exactly the instructions listed here, and the compiler must keep plain accesses on their own side of it. Then each part
of a port that orders memory is taken out in turn, and that must make the check fail.

A probe is a function that puts one operation between two plain accesses. Those are 16 bits wide, so the listing tells
them from the operation, and the compiler knows that they cannot touch its word.
"""

import re
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

ORDERS = ("RELAXED", "ACQUIRE", "RELEASE", "ACQ_REL", "SEQ_CST")
ORDERS_OF = {"load": ("RELAXED", "ACQUIRE", "SEQ_CST"), "store": ("RELAXED", "RELEASE", "SEQ_CST"), "swap": ORDERS, "add": ORDERS, "cas": ORDERS}
OPERANDS = {"load": "", "store": "value, ", "swap": "value, ", "add": "value, ", "cas": "value, other, "}
PLAIN_STORE, PLAIN_LOAD = "plain store", "plain load"


@dataclass(frozen=True)
class Operation:
    kind: str
    order: str
    bits: int = 0

    def call(self) -> str:
        if self.bits != 0:
            return f"lull_arch_{self.kind}{self.bits}(word, {OPERANDS[self.kind]}LULL_ORDER_{self.order})"
        return f"lull_arch_fence(LULL_ORDER_{self.order})" if self.kind == "fence" else f"lull_arch_{self.kind}()"

    def name(self) -> str:
        return f"{self.kind}_{self.bits}_{self.order}"


OPERATIONS = [
    *(Operation(kind, order, bits) for kind, orders in ORDERS_OF.items() for order in orders for bits in (32, 64)),
    *(Operation("fence", order) for order in ORDERS[1:]),
    *(Operation(kind, "SEQ_CST") for kind in ("compiler_fence", "fence_after_update", "pause")),
]


def on_x86(op: Operation) -> list[str]:
    size = "l" if op.bits == 32 else "q"
    is_full = op.order == "SEQ_CST"
    by_kind: dict[str, list[str]] = {
        "load": [f"mov{size} M,R"],
        "store": [f"xchg{size} R,M" if is_full else f"mov{size} R,M"],
        "swap": [f"xchg{size} R,M"],
        "add": [f"lock xadd{size} R,M"],
        "cas": [f"lock cmpxchg{size} R,M"],
        "fence": ["lock orq $0x0,M"] if is_full else [],
        "compiler_fence": [],
        "fence_after_update": [],
        "pause": ["pause"],
    }
    return by_kind[op.kind]


def on_aarch64(op: Operation, has_lse: bool) -> list[str]:
    r = "w" if op.bits == 32 else "x"
    acquire = "a" if op.order in ("ACQUIRE", "ACQ_REL", "SEQ_CST") else ""
    release = "l" if op.order in ("RELEASE", "ACQ_REL", "SEQ_CST") else ""
    first, last = f"ld{acquire}xr {r},M", f"st{release}xr w,{r},M"
    swap = [f"swp{acquire}{release} {r},{r},M"] if has_lse else [first, last, "cbnz w,-2"]
    by_kind: dict[str, list[str]] = {
        "load": [f"ld{acquire}r {r},M"],
        "store": swap if op.order == "SEQ_CST" else [f"st{release}r {r},M"],
        "swap": swap,
        "add": [f"ldadd{acquire}{release} {r},{r},M"] if has_lse else [first, f"add {r},{r},{r}", last, "cbnz w,-3"],
        "cas": [f"cas{acquire}{release} {r},{r},M"] if has_lse else [first, f"cmp {r},{r}", "b.ne +3", last, "cbnz w,-4"],
        "fence": ["dmb ishld" if op.order == "ACQUIRE" else "dmb ish"],
        "compiler_fence": [],
        "fence_after_update": ["dmb ish"],
        "pause": ["isb"],
    }
    return by_kind[op.kind]


def read_x86(_address: int, text: str) -> str | None:
    """Names memory M and a register R. What touches no memory is left out."""
    text = re.sub(r"%\w+", "R", re.sub(r"\w*\(%.*?\)", "M", text))
    if "nop" in text or ("M" not in text and text != "pause"):
        return None
    return PLAIN_STORE if re.fullmatch(r"movw \S+,M", text) else PLAIN_LOAD if re.match(r"(movzwl|\w+w) M,", text) else text


def read_aarch64(address: int, text: str) -> str | None:
    """Names memory M, a register by its width, and a branch's target by its distance in instructions."""
    mnemonic = text.split()[0]
    if mnemonic in ("mov", "eor", "and", "ret", "nop"):
        return None
    text = re.sub(r"\b([0-9a-f]+) <.*", lambda target: f"{(int(target[1], 16) - address) // 4:+}", text)
    text = re.sub(r"\b([wx])(\d+|zr)\b", r"\1", re.sub(r"\[.*?\]", "M", text)).replace(", ", ",")
    return {"strh": PLAIN_STORE, "ldrh": PLAIN_LOAD}.get(mnemonic, text)


@dataclass(frozen=True)
class Port:
    target: str
    flags: tuple[str, ...]
    files: tuple[str, ...]
    expected: Callable[[Operation], list[str]]
    read: Callable[[int, str], str | None]


PORTS = (
    Port("x86_64", (), ("atomic.h", "x86_64/atomic.h"), on_x86, read_x86),
    Port("x86_64", ("-masm=intel",), (), on_x86, read_x86),
    Port("aarch64", (), ("aarch64/atomic.h", "aarch64/llsc.h"), lambda op: on_aarch64(op, False), read_aarch64),
    Port("aarch64", ("-march=armv8.1-a",), ("aarch64/lse.h",), lambda op: on_aarch64(op, True), read_aarch64),
)

# What to take out of a port, and what to leave in its place.
WEAKENINGS = (
    (r':\s*"memory"\)', ")"),
    (r'"memory", ', ""),
    (r"lock (?=or|xadd|cmpxchg)", ""),
    (r'(?<=" )[al] ', ""),
    (r'(?<=" a )l ', ""),
    (r'(?<=instruction\()"a"', '""'),
    (r'"l"(?=\);)', '""'),
    (r'(?<="ld)a(?=r )|(?<="st)l(?=r )', ""),
    (r'"dmb \w+"', '"nop"'),
    (r"order == LULL_ORDER_SEQ_CST", "0"),
)


def probes() -> str:
    text = '#include "atomic.h"\n#include "cpu.h"\n'
    for op in OPERATIONS:
        word = f"uint{op.bits or 32}_t"
        parameters = f"({word} *word, {word} value, {word} other, uint16_t *plain)"
        text += f"void stores_{op.name()}{parameters} {{ *plain = 1; {op.call()}; *plain = 2; }}\n"
        text += f"unsigned loads_{op.name()}{parameters} {{ unsigned before = *plain; {op.call()}; return before ^ *plain; }}\n"
    return text


def listings(port: Port, compiler: list[str], arch: Path, output: Path) -> dict[str, list[str]]:
    flags = ["-O2", "-fomit-frame-pointer", "-fcf-protection=none", *(["-fno-ipa-icf"] if "gcc" in compiler[0] else []), *port.flags]
    subprocess.run([*compiler, *flags, f"-I{arch}", "-c", "-xc", "-", "-o", output], input=probes(), text=True, check=True)
    dump = [f"{port.target}-linux-gnu-objdump", "-d", "--no-show-raw-insn", *(["-Msuffix"] if port.target == "x86_64" else []), str(output)]
    found = {}
    for name, body in re.findall(r"^\w+ <(\w+)>:\n((?: .*\n)+)", subprocess.check_output(dump, text=True), re.MULTILINE):
        lines = (port.read(int(address, 16), " ".join(text.split())) for address, text in re.findall(r"(\w+):\t(.*)", body))
        found[name] = [line for line in lines if line is not None]
    return found


def faults(port: Port, compiler: list[str], arch: Path, output: Path) -> Iterator[str]:
    found = listings(port, compiler, arch, output)
    for op in OPERATIONS:
        for probe, plain in ((f"stores_{op.name()}", PLAIN_STORE), (f"loads_{op.name()}", PLAIN_LOAD)):
            actual, expected = found[probe], [plain, *port.expected(op), plain]
            if not binds_the_compiler(port, op):
                actual, expected = [line for line in actual if line != plain], port.expected(op)
            if actual != expected:
                yield f"{' '.join([*compiler, *port.flags])}: {op.call()} gives {actual}, not {expected}"


def binds_the_compiler(port: Port, op: Operation) -> bool:
    """Where the fence after an update is empty, the update itself has done so."""
    if op.kind == "fence_after_update":
        return port.expected(op) != []
    return op.order != "RELAXED"


def gcc_for(port: Port) -> list[str]:
    return [f"{port.target}-linux-gnu-gcc"]


def escapes(port: Port, file: str, scratch: Path) -> list[str]:
    """Weakens one file in every way, and returns the changes that the check does not see."""
    arch = shutil.copytree("arch", scratch / file.replace("/", "-"))
    original = (arch / file).read_text()
    places = [(match, new) for pattern, new in WEAKENINGS for match in re.finditer(pattern, original)]
    missed = [] if places else [f"arch/{file}: nothing to weaken"]
    for match, new in places:
        (arch / file).write_text(original[: match.start()] + new + original[match.end() :])
        if not any(faults(port, gcc_for(port), arch, arch / "probes.o")):
            missed.append(f"arch/{file}:{original.count(chr(10), 0, match.start()) + 1}: the loss of {match[0]} goes unseen")
    print(f"arch/{file}: {len(places) - len(missed)} of {len(places)} weakenings seen")
    return missed


def main(scratch: Path) -> int:
    problems = [
        fault
        for port in PORTS
        for compiler in (gcc_for(port), ["clang", f"--target={port.target}-linux-gnu", "-ffreestanding"])
        for fault in faults(port, compiler, Path("arch"), scratch / "probes.o")
    ]
    if not problems:
        with ThreadPoolExecutor() as pool:
            jobs = [pool.submit(escapes, port, file, scratch) for port in PORTS for file in port.files]
        problems = [line for job in jobs for line in job.result()]
    for problem in problems:
        print(problem, file=sys.stderr)
    return 1 if problems else 0


sys.exit(main(Path(sys.argv[1])))
