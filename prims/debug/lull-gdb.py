"""gdb support for lull: `print` shows each object's state, and `info lull` lists who waits for what.

It only reads memory, so it works on a core file too. Each source of lull's explains the state that is decoded here.
"""

import re
import struct
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import gdb
import gdb.printing

SPAN_SEAL = 0x6C756C6C77616974  # park/span.h
STACK_BYTES_SEARCHED = 64 * 1024
PAGE_BYTES = 4096
HOLD = struct.Struct("<QQIIQQIIQ23Q")  # the start of debug/ledger.h's lull_hold
USE_SHARED = 8
MAX_LIST = 100000  # a list may be half changed
THREAD_ID_MASK = 0x3FFFFFFF
TOP_BIT = 1 << 31


def read(address: int, layout: struct.Struct) -> tuple[int, ...]:
    return layout.unpack(bytes(gdb.selected_inferior().read_memory(address, layout.size)))


def symbol_at(address: int) -> str | None:
    match = re.match(r"(.*?)(?: \+ (\d+))? in section ", gdb.execute(f"info symbol {address}", to_string=True))
    return None if match is None else match[1] + (f"+{match[2]}" if match[2] else "")


def object_name(address: int) -> str:
    symbol = symbol_at(address)
    return f"{address:#x}" if symbol is None else f"{symbol} ({address:#x})"


def thread_name(kernel_id: int) -> str:
    for thread in gdb.selected_inferior().threads():
        if thread.ptid[1] == kernel_id:
            return f"thread {thread.num} (LWP {kernel_id})"
    return f"LWP {kernel_id}, which is not a live thread of this process"


def is_lulls(function: str | None, file: str | None) -> bool:
    in_lull = re.search(r"(^|/)(prims|kernel_if)/|^/usr/include/.*c\+\+/", file or "") is not None
    return in_lull or re.search(r"^(\w+ )?lull(_|::)", function or "") is not None


@dataclass(frozen=True)
class Hold:
    lock: int
    is_shared: bool
    thread: int
    place: str

    def __str__(self) -> str:
        return f"held{' for reading' if self.is_shared else ''} by {thread_name(self.thread)}{self.place}"


def place_of(file: int, line: int, frames: list[int]) -> str:
    if file != 0:
        return f" since {gdb.parse_and_eval(f'(char *){file}').string()}:{line}"
    for frame in frames:
        source = gdb.find_pc_line(frame - 1)
        name = source.symtab.filename if source.symtab is not None else None
        if not is_lulls(symbol_at(frame - 1), name):
            return f" since {name}:{source.line}" if name is not None else f" since {object_name(frame)}"
    return ""


def holds() -> Iterator[Hold]:
    """Those that a checked build has recorded."""
    try:
        address = int(gdb.parse_and_eval("*(unsigned long *)&lull_impl_holds"))
        for _ in range(MAX_LIST):
            if address == 0:
                return
            address, lock, use, _, file, _, line, thread, depth, *frames = read(address, HOLD)
            yield Hold(lock, use & USE_SHARED != 0, thread, place_of(file, line, frames[:depth]))
    except gdb.error:
        return


def holders_of(lock: gdb.Value, otherwise: str) -> str:
    address = int(lock.address) if lock.address is not None else 0
    return "; ".join(str(hold) for hold in holds() if hold.lock == address) or otherwise


def field(value: gdb.Value, *names: str) -> int:
    for name in names:
        value = value[name]
    return int(value)


def note(is_true: int, text: str) -> str:
    return f", {text}" if is_true else ""


def mutex(value: gdb.Value) -> str:
    state = field(value, "impl_state") % 4
    return "free" if state == 0 else holders_of(value, "held") + note(state == 2, "may have waiters")


def monitor(value: gdb.Value) -> str:
    return mutex(value["impl_mutex"]) + note(field(value, "impl_first"), "with threads waiting for predicates")


def rwlock(value: gdb.Value) -> str:
    state = field(value, "impl_state")
    held = "held for writing" if state & 1 else f"held by {state // 8} readers" if state >= 8 else "free"
    policy = ["", ", prefers readers", ", prefers writers", ""][field(value, "impl_policy") % 4]
    return holders_of(value, held) + note(state & 2, "closed to new readers") + note(state & 4, "has waiters") + policy


def read_mostly(value: gdb.Value) -> str:
    is_wanted = field(value, "impl_gate", "impl_state") & 1
    if field(value, "impl_is_written"):
        return holders_of(value, "held for writing")
    return holders_of(value, "not held for writing") + note(is_wanted, "a writer is waiting for the readers")


def owned_lock(value: gdb.Value) -> str:
    state = field(value, "impl_state")
    owner = state & THREAD_ID_MASK
    held = holders_of(value, f"held by {thread_name(owner)}") if owner != 0 else "free"
    return held + note(state & TOP_BIT, "has waiters") + note(state & TOP_BIT >> 1, "its last owner died")


def synch2(value: gdb.Value) -> str:
    active = [f"side {side} is inside or entering" for side in (0, 1) if field(value["impl_sides"][side], "impl_active")]
    return holders_of(value, ", ".join(active) or "free")


def counted(value: gdb.Value, what: str) -> str:
    state = field(value, "impl_state")
    return f"{state % TOP_BIT} {what}" + note(state & TOP_BIT, "may have waiters")


def ipc_semaphore(value: gdb.Value) -> str:
    state = field(value, "impl_state")
    return f"{state & 0xFFFF} units, may have waiters" if state & TOP_BIT else f"{state} units"


def event(value: gdb.Value) -> str:
    return {0: "clear", 1: "set", 2: "clear, may have waiters"}.get(field(value, "impl_state"), "corrupt")


def flag(value: gdb.Value) -> str:
    state = field(value, "impl_state")
    return ("true" if state & 1 else "false") + note(state & 2, "may have waiters")


def once(value: gdb.Value) -> str:
    return "done" if event(value["impl_done"]) == "set" else "running" if field(value, "impl_started") else "not run"


def token(value: gdb.Value) -> str:
    while field(value, "impl_state") != 2 and field(value, "impl_parent") != 0:
        value = value["impl_parent"].dereference()
    return "cancelled" if field(value, "impl_state") == 2 else "not cancelled"


def cond(waiters: int) -> str:
    return "has waiters" if waiters else "no waiters"


def queue(ring: gdb.Value) -> str:
    lap, capacity, head, tail = (field(ring, name) for name in ("lap", "capacity", "head", "tail"))
    length = (tail - head // lap * lap) % 2**64 // lap * capacity + tail % lap // 2 - head % lap // 2
    return f"{length} of {capacity} items" + note(tail & 1, "closed")


def unbounded_queue(blocks: gdb.Value) -> str:
    published = field(blocks, "published")
    return f"{(published - field(blocks, 'head', 'count')) % 2**64 // 2} items" + note(published & 1, "closed")


def channel(ends: gdb.Value) -> str:
    end = ends["ends"][0]
    capacity, head, tail = field(end, "capacity"), field(end, "ring", "head"), field(end, "ring", "tail")
    return f"{(tail // 8 - head // 8) % (2 * capacity)} of {capacity} items" + note(tail & 1, "closed")


def delays(inside: gdb.Value) -> str:
    return f"{field(inside, 'schedule', 'timers', 'count')} pending" + note(field(inside, "schedule", "phase"), "closed")


def rcu_domain(value: gdb.Value) -> str:
    state = value.address.cast(gdb.lookup_type("struct lull_rcu_state").pointer())
    return f"{field(state, 'retired_count') - field(state, 'finished_count')} callbacks pending"


Describer = Callable[[gdb.Value], str]


def behind(pointer: str, describe: Describer) -> Describer:
    """For a handle to state that the library has allocated, whose type only its debugging information gives."""
    return lambda value: describe(value[pointer].dereference()) if field(value, pointer) else "not initialised"


DESCRIBERS: dict[str, Describer] = {
    "lull_mutex": mutex,
    "lull_monitor": monitor,
    "lull_rwlock": rwlock,
    "lull_read_mostly": read_mostly,
    "lull_pi_mutex": owned_lock,
    "lull_ipc_mutex": owned_lock,
    "lull_synch2": synch2,
    "lull_cond": lambda value: cond(field(value, "impl_has_waiters")),
    "lull_cond_event": lambda value: cond(field(value, "impl_cond", "impl_has_waiters")),
    "lull_pi_cond": lambda value: cond(field(value, "impl_waiters")),
    "lull_semaphore": lambda value: counted(value, "units"),
    "lull_ipc_semaphore": ipc_semaphore,
    "lull_latch": lambda value: counted(value, "arrivals to go"),
    "lull_barrier": lambda value: f"{field(value, 'impl_parties')} parties",
    "lull_event": event,
    "lull_auto_event": event,
    "lull_flag2": flag,
    "lull_ipc_flag": lambda value: flag(value["impl_flag"]),
    "lull_once": once,
    "lull_cancel_token": token,
    "lull_atomic_monitor": lambda value: str(field(value, "impl_value")),
    "lull_cell": lambda value: str(field(value, "impl_monitor", "impl_value")),
    "lull_counter": lambda value: str(field(value, "impl_monitor", "impl_value")),
    "lull_queue": behind("impl_ring", queue),
    "lull_unbounded_queue": behind("impl_list", unbounded_queue),
    "lull_channel": behind("impl_channel", channel),
    "lull_delay_queue": behind("impl_delays", delays),
    "lull_delay_executor": behind("impl_dispatcher", lambda inside: delays(inside["queue"]["impl_delays"])),
    "lull_expire_map": behind("impl_expiries", lambda inside: f"{field(inside, 'entries', 'table', 'count')} keys"),
    "lull_rcu_table": behind("impl_table", lambda inside: f"{field(inside, 'nodes', 'count')} nodes"),
    "lull_poller": behind("impl_poller", lambda inside: f"{field(inside, 'count')} sources" + note(field(inside, "is_rung"), "rung")),
    "lull_rcu_list": lambda value: "has nodes" if field(value, "impl_first") else "empty",
    "lull_rcu_domain": rcu_domain,
}


@dataclass(frozen=True)
class Printed:
    text: str

    def to_string(self) -> str:
        return self.text


class Printer(gdb.printing.PrettyPrinter):  # type: ignore[misc]
    def __call__(self, value: gdb.Value) -> Printed | None:
        """Leaves to gdb whatever it cannot decode."""
        name = value.type.strip_typedefs().unqualified().tag
        try:
            return Printed(f"{name}: {DESCRIBERS[name](value)}") if name in DESCRIBERS else None
        except (gdb.error, ZeroDivisionError):
            return None


def find_span(stack_pointer: int) -> tuple[int, int] | None:
    """The address of the innermost span, and its object."""
    stack = b""
    try:
        while len(stack) < STACK_BYTES_SEARCHED:
            address = stack_pointer + len(stack)
            stack += bytes(gdb.selected_inferior().read_memory(address, PAGE_BYTES - address % PAGE_BYTES))
    except gdb.MemoryError:
        pass
    words = [word for (word,) in struct.iter_unpack("<Q", stack)]
    for index, word in enumerate(words[:-1]):
        if word == SPAN_SEAL + stack_pointer + 8 * index:
            return word - SPAN_SEAL, words[index + 1]
    return None


def file_of(frame: gdb.Frame) -> str | None:
    source = frame.find_sal().symtab
    return None if source is None else str(source.filename)


def mutex_after_signal(frame: gdb.Frame) -> int | None:
    """A condition variable's waiter that has been signalled is waiting for the mutex."""
    try:
        waiter = frame.read_var("waiter")
        return field(waiter, "mutex") if field(waiter, "signalled") and field(waiter, "mutex") else None
    except (ValueError, gdb.error):
        return None


@dataclass(frozen=True)
class Wait:
    thread: int
    target: int
    call: str
    place: str


def wait_of(thread: gdb.InferiorThread) -> Wait | None:
    thread.switch()
    frame = gdb.newest_frame()
    span = find_span(int(frame.read_register("sp")) // 8 * 8)
    if span is None:
        return None
    address, target = span
    call = "lull"
    while frame.older() is not None and (int(frame.read_register("sp")) <= address or is_lulls(frame.name(), file_of(frame))):
        target = mutex_after_signal(frame) or target
        call = frame.name() if re.match("lull_|pthread_|sem_", frame.name() or "") else call
        frame = frame.older()
    source = f" at {file_of(frame)}:{frame.find_sal().line}" if file_of(frame) is not None else ""
    return Wait(thread.ptid[1], target, call.replace("lull_impl_seen_", "lull_"), f"{frame.name() or hex(frame.pc())}{source}")


def all_waits() -> list[Wait]:
    thread, frame = gdb.selected_thread(), gdb.selected_frame()
    try:
        threads = sorted((each for each in gdb.selected_inferior().threads() if each.is_stopped()), key=lambda each: int(each.num))
        return [wait for wait in map(wait_of, threads) if wait is not None]
    finally:
        thread.switch()
        frame.select()


def deadlocked(waits: list[Wait], held: list[Hold]) -> set[int]:
    """Pares away threads until each that is left both waits for another of them and is waited for."""
    edges = {(wait.thread, hold.thread) for wait in waits for hold in held if hold.lock == wait.target}
    while True:
        threads = {waiter for waiter, _ in edges} & {holder for _, holder in edges}
        kept = {edge for edge in edges if threads.issuperset(edge)}
        if kept == edges:
            return threads
        edges = kept


class InfoLull(gdb.Command):  # type: ignore[misc]
    """List the threads that are waiting in lull, and for what. In a checked build, also list who holds each lock."""

    def invoke(self, argument: str, from_terminal: bool) -> None:
        if gdb.selected_thread() is None:
            raise gdb.GdbError("There is no process or core file.")
        waits, held = all_waits(), list(holds())
        if not waits:
            print("No thread is waiting in lull.")
        for wait in waits:
            print(f"{thread_name(wait.thread)} waits for {object_name(wait.target)} in {wait.call}, called from {wait.place}")
        for hold in held:
            print(f"{object_name(hold.lock)} is {hold}")
        if threads := deadlocked(waits, held):
            print(f"Deadlock: {', '.join(sorted(map(thread_name, threads)))}")


gdb.printing.register_pretty_printer(None, Printer("lull"), replace=True)
InfoLull("info lull", gdb.COMMAND_STATUS)
