"""Makes mutants of WGSL: a dropped barrier, a dropped guard, or an atomic made plain.

Each leaves every line where it was, so that findings can be compared with the original's.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

OPERATORS = {"Add": "+", "Sub": "-", "And": "&", "Or": "|", "Xor": "^"}
NAME = r"[A-Za-z_][\w.]*"


@dataclass(frozen=True)
class Mutant:
    kind: str
    line: int
    code: str


def blank(text: str) -> str:
    return re.sub(r"[^\n]", " ", text)


def closing(code: str, opening: int) -> int:
    """The index of the bracket that closes this one."""
    depth = 0
    for at in range(opening, len(code)):
        depth += (code[at] in "([{") - (code[at] in ")]}")
        if depth == 0:
            return at
    return len(code)


def replaced(code: str, start: int, end: int, new: str) -> str:
    lines = "\n" * code.count("\n", start, end)
    return code[:start] + new.replace("\n", " ") + lines + code[end:]


def reached(code: str, entry_points: set[str]) -> list[range]:
    """The bodies of the functions that these entry points call. With none, all compute ones do."""
    bodies = {}
    for function in re.finditer(r"\bfn\s+(\w+)\s*\(", code):
        start = code.index("{", closing(code, function.end() - 1))
        bodies[function[1]] = range(start, closing(code, start))
    names = list(entry_points or re.findall(r"@compute[^{]*?\bfn\s+(\w+)", code))
    for name in names:
        called = re.findall(r"(\w+)\s*\(", code[bodies[name].start : bodies[name].stop])
        names += sorted(set(called) & set(bodies) - set(names))
    return [bodies[name] for name in names]


def without_barriers(code: str) -> Iterator[tuple[int, str]]:
    for call in re.finditer(r"\b(workgroup|storage|texture)Barrier\(\s*\)\s*;", code):
        yield call.start(), replaced(code, *call.span(), "")
    for call in re.finditer(r"\bworkgroupUniformLoad\(", code):
        yield call.start(), replaced(code, *call.span(), "*(")


def without_guards(code: str) -> Iterator[tuple[int, str]]:
    """A guard returns early past an end, keeps an index in a range, or picks one invocation."""
    for guard in re.finditer(r"\bif\b([^{;]*)\{", code):
        condition, end = guard[1], closing(code, guard.end() - 1)
        body = code[guard.end() : end]
        compared = re.findall(rf"({NAME})[^<>&|]*?(?<![<>])[<>](?![<>])", condition)
        indices = re.findall(NAME, " ".join(re.findall(r"\[([^;]*)\]", body)))
        picks_one = re.search(r"(local|lane|thread|tid)[\w.]*\s*==", condition, re.IGNORECASE)
        if body.strip() == "return;" and compared:
            yield guard.start(), replaced(code, *guard.span(1), " false ")
        elif set(compared) & set(indices) or (picks_one and "=" in body):
            yield guard.start(), replaced(code, *guard.span(1), " true ")


def made_plain(code: str, call: re.Match[str]) -> str:
    """One atomic call as a plain load and store, which go in front of its statement."""
    end = closing(code, call.end(1))
    place, value = call[2], code[call.end() + 1 : end]
    if call[1] == "Load":
        return replaced(code, call.start(), end + 1, f"({place})")
    if call[1] == "Store":
        return replaced(code, call.start(), end + 1, f"{place} = {value}")
    old = f"old_{call.start()}"
    new = f"{call[1].lower()}({old}, {value})" if call[1] in ("Min", "Max") else value
    new = f"{old} {OPERATORS[call[1]]} ({value})" if call[1] in OPERATORS else new
    start = max(code.rfind(sign, 0, call.start()) for sign in ";{}") + 1
    start += len(code[start:]) - len(code[start:].lstrip())
    code = replaced(code, call.start(), end + 1, f"_ = {old}" if start == call.start() else old)
    return replaced(code, start, start, f"let {old} = {place}; {place} = {new}; ")


def without_atomics(code: str) -> Iterator[tuple[int, str]]:
    """Makes the variables and members of one name plain, with all their accesses."""
    declaration = r"\b({})(\s*:\s*(?:array<\s*)*)atomic<\s*(\w+)\s*>"
    for name, _, _ in re.findall(declaration.format(r"\w+"), code):
        index = r"(?:\[[^;]*?\])*"
        place = rf"(?:\w+{index}\.)*{name}{index}"
        calls = re.compile(rf"\batomic(\w+)\(\s*&\s*({place})\s*(?=[,)])")
        updates = [call for call in calls.finditer(code) if call[1] != "Load"]
        if updates and not any(call[1].startswith("Compare") for call in updates):
            mutant = re.sub(declaration.format(name), r"\1\2\3", code)
            while call := calls.search(mutant):
                mutant = made_plain(mutant, call)
            yield updates[0].start(), mutant


def mutants(source: str, entry_points: set[str]) -> list[Mutant]:
    """Those in code that the entry points reach, and at most one of a kind for each line."""
    comments = r"//[^\n]*|/\*.*?\*/"
    code = re.sub(comments, lambda comment: blank(comment[0]), source, flags=re.DOTALL)
    bodies = reached(code, entry_points)
    kinds = {"barrier": without_barriers, "guard": without_guards, "atomic": without_atomics}
    found = {
        (kind, code.count("\n", 0, at) + 1): mutant
        for kind, mutate in kinds.items()
        for at, mutant in mutate(code)
        if any(at in body for body in bodies)
    }
    return [Mutant(kind, line, mutant) for (kind, line), mutant in found.items()]
