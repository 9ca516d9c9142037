"""Finds the places in a C or C++ source where a mutant can stand, and rewrites the source to hold them all.

Each place becomes an expression that asks switch.c whether its mutant is the chosen one, so one build serves every
mutant. The source is read as tokens and brackets, which also reaches macro arguments, templates and both sides of an
#if. It must be formatted: white space on both sides is what tells the operators < > && from templates and references.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

TOKEN = re.compile(
    r"""(?P<skip>/\*.*?\*/|//[^\n]*|\s+)|(?P<directive>\#(?:\\\n|[^\n])*)|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'"""
    r"|\w+|::|->|\+\+|--|&&|\|\||<<=?|>>=?|[-+*/%&|^<>=!]=|.",
    re.DOTALL,
)
COMPARISONS = {"==", "!=", "<", "<=", ">", ">="}
LOGICAL = {"&&", "||"}
SEPARATORS = {";", ",", "?", ":", "#", "return", "else", "do", "=", "+=", "-=", "*=", "/=", "|=", "&=", "^=", "<<=", ">>="}
HEADS = {"if", "while", "for", "switch"}
COMPILE_TIME = {"_Static_assert", "static_assert", "constexpr", "noexcept", "decltype", "sizeof", "__attribute__", "enum"}
ORDER = re.compile(r"(LULL_ORDER_|__ATOMIC_)(\w+)")
WEAKER = {"SEQ_CST": ["ACQ_REL"], "ACQ_REL": ["ACQUIRE", "RELEASE"], "ACQUIRE": ["RELAXED"], "RELEASE": ["RELAXED"]}
FENCE = re.compile(r"lull_arch_(compiler_)?fence\w*|lull_rcu_fence\w*")
WAKE = re.compile(r"(\w+_)?(wake|unpark|notify|rouse|ring$|cond_signal|cond_broadcast|rcu_announce|(crowd|gathering)_release|wakes_pay)(_\w+)?")


@dataclass
class Node:
    """A token, or a pair of brackets with what they hold."""

    text: str
    start: int
    end: int
    is_spaced: bool = False
    children: list["Node"] = field(default_factory=list)


@dataclass(frozen=True)
class Site:
    kind: str  # order, fence, wake or condition
    function: str
    start: int
    end: int
    weaker: str = ""


def parse(source: str) -> list[Node]:
    open_brackets = [Node("", 0, 0)]
    for match in TOKEN.finditer(source):
        if match["skip"]:
            continue
        start, end = match.span()
        is_spaced = source[start - 1].isspace() and source[end : end + 1].isspace()
        node = Node("#" if match["directive"] else match[0], start, end, is_spaced)
        if node.text in ")]}":
            open_brackets.pop().end = end
            continue
        open_brackets[-1].children.append(node)
        if node.text in "([{":
            open_brackets.append(node)
    return open_brackets[0].children


def functions(nodes: list[Node]) -> Iterator[tuple[str, Node]]:
    """Gives each function's name and body, also from within namespaces and classes."""
    name = ""
    for before, node in zip(nodes, nodes[1:]):
        is_name = before.text not in COMPILE_TIME and not before.text.isupper() and before.text != "alignas"
        if node.text == "(" and is_name and not name:
            name = before.text if before.text.isidentifier() else "operator"
        elif node.text == "{":
            yield from [(name, node)] if name else functions(node.children)
        if node.text in ("{", ";"):
            name = ""


def is_operator(node: Node, among: set[str]) -> bool:
    return node.text in among and node.is_spaced


def pieces(nodes: list[Node], also_at: set[str]) -> Iterator[tuple[Node | None, list[Node], Node | None]]:
    """Cuts nodes into expressions, each with the nodes that stand before and after it."""
    before: Node | None = None
    piece: list[Node] = []
    for previous, node in zip([None, *nodes], nodes):
        is_head = node.text in HEADS or (previous is not None and previous.text in HEADS | {"constexpr"})
        if node.text in SEPARATORS or is_head or is_operator(node, also_at) or (node.text == "{" and not piece):
            if piece:
                yield before, piece, node
            before, piece = node, []
        else:
            piece.append(node)
    if piece:
        yield before, piece, None


def conditions(nodes: list[Node], head: str) -> Iterator[list[Node]]:
    """What an if, a loop or a ?: tests, each operand of && and ||, and each comparison."""
    if head in ("if", "while"):
        yield nodes
    for before, piece, after in pieces(nodes, set()):
        around = "".join(node.text if node else " " for node in (before, after))
        if around.endswith("?") or (head == "for" and around == ";;"):
            yield piece
    for before, piece, after in pieces(nodes, LOGICAL):
        is_operand = any(node is not None and node.text in LOGICAL for node in (before, after))
        if is_operand or any(is_operator(node, COMPARISONS) for node in piece):
            yield piece


def dropped_calls(nodes: list[Node]) -> Iterator[tuple[str, list[Node]]]:
    for before, piece, after in pieces(nodes, set()):
        is_statement = after is not None and after.text == ";" and (before is None or before.text in (";", "(", "{", "#", "else"))
        call = piece[1:] if piece[0].text == "(" else piece  # without a cast to void
        if is_statement and len(call) == 2 and call[1].text == "(":
            yield from ((kind, piece) for kind, names in (("fence", FENCE), ("wake", WAKE)) if names.fullmatch(call[0].text))


def sites_in(function: str, bracket: Node, head: str) -> Iterator[Site]:
    nodes = bracket.children
    for piece in conditions(nodes, head):
        yield Site("condition", function, piece[0].start, piece[-1].end)
    for kind, piece in dropped_calls(nodes):
        yield Site(kind, function, piece[0].start, piece[-1].end)
    for before, node in zip([bracket, *nodes], nodes):
        if order := ORDER.fullmatch(node.text):
            yield from (Site("order", function, node.start, node.end, order[1] + weaker) for weaker in WEAKER.get(order[2], []))
        if node.children and before.text not in COMPILE_TIME:
            yield from sites_in(function, node, before.text if node.text == "(" else "")


def find_sites(source: str) -> list[Site]:
    """In the order of the source, with a site before those that lie inside it."""
    found = {site for name, body in functions(parse(source)) for site in sites_in(name, body, "")}
    return sorted(found, key=lambda site: (site.start, -site.end, site.weaker))


def describe(source: str, sites: list[Site]) -> Iterator[str]:
    """Names the mutants without line numbers, so that a name outlasts edits elsewhere."""
    seen: Counter[str] = Counter()
    for site in sites:
        text = " ".join(source[site.start : site.end].split())
        if site.kind == "order":
            change = ORDER.sub(r"\2", f"{text} to {site.weaker}")
        else:
            change = f"flip {text}" if site.kind == "condition" else f"drop {text.removeprefix('(void)').split('(')[0]}"
        name = f"{site.function}: {change}"
        seen[name] += 1
        yield name if seen[name] == 1 else f"{name} #{seen[name]}"


def rewrite(source: str, sites: list[Site], first_number: int) -> str:
    insertions = []
    for number, site in enumerate(sites, first_number):
        switch = f"lull_mutant_is_chosen({number})"
        if site.kind == "condition":
            opening, closing = "(!(", f") == {switch})"
        elif site.kind == "order":
            opening, closing = f"({switch} ? {site.weaker} : ", ")"
        else:
            opening, closing = f"({switch} ? (void)0 : (void)", ")"
        insertions += [(site.start, number, opening), (site.end, -number, closing)]
    for place, _, text in sorted(insertions, reverse=True):
        source = source[:place] + text + source[place:]
    return source
