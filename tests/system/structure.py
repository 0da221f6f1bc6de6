#!/usr/bin/env python3
"""structure.py [RULE]...: checks the shape of the C source, as docs/architecture.md gives it."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[2]
PARTS = ("codec", "proto", "server", "client", "tests")

# What each part may include of the others. Tests may include anything.
FOUNDATION = ("codec/include/", "codec/platform/", "codec/config/", "codec/unicode/")
MAY_INCLUDE = {"codec": (), "proto": FOUNDATION, "server": (*FOUNDATION, "proto/"),
               "client": (*FOUNDATION, "proto/"), "tests": ("",)}

NOT_PORTABLE = re.compile(r"""
    \b( epoll_\w+ | eventfd\w* | timerfd_\w+ | signalfd\w* | pidfd_\w+ | inotify_\w+ | kqueue
      | prctl | syscall | accept4 | pipe2 | dup3 | ppoll | close_range | memfd_create | fallocate
      | mkostemp | sigtimedwait | getauxval | getrandom | secure_getenv | explicit_bzero
      | malloc_trim | qsort_r | mempcpy | memrchr | strchrnul | pthread_\w+_np
      | pthread_condattr_setclock | pthread_barrier_\w+ ) \s* \(
  | \b( SOCK_CLOEXEC | SOCK_NONBLOCK | MSG_NOSIGNAL | MSG_MORE | POLLRDHUP | SO_PEERCRED | O_PATH
      | O_TMPFILE | TCP_KEEP[A-Z]+ | TCP_USER_TIMEOUT | TCP_CORK | CLOCK_BOOTTIME | st_[amc]tim
      | __linux__ | __GLIBC__ | __APPLE__ | _WIN32 ) \b
  | <( linux/\w+ | malloc | endian | sys/(epoll|eventfd|timerfd|signalfd|prctl|auxv) )\.h>
  | "/proc/""", re.VERBOSE)
COMMENT_OR_TEXT = re.compile(r"""/\*.*?\*/|//[^\n]*|("(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])')""",
                             re.DOTALL)

Sources = dict[str, str]  # a file's path from the root, and its code without comments


def read_sources(root: Path) -> Sources:
    def blank(found: re.Match[str]) -> str:
        return found[1] or "\n" * found[0].count("\n")

    return {path.relative_to(root).as_posix(): COMMENT_OR_TEXT.sub(blank, path.read_text("utf-8"))
            for part in PARTS for path in sorted((root / part).rglob("*"))
            if path.suffix in (".c", ".h", ".cpp", ".hpp")}


def includes(sources: Sources) -> Iterator[tuple[str, str]]:
    for path, code in sources.items():
        folders = (os.path.dirname(path), ".", *(f"{part}/include" for part in PARTS))
        for name in re.findall(r'^\s*#\s*include\s*["<](.+?)[">]', code, re.MULTILINE):
            places = (os.path.normpath(f"{folder}/{name}") for folder in folders)
            if header := next((place for place in places if place in sources), None):
                yield path, header


def circles(sources: Sources, unit_of: Callable[[str], str]) -> Iterator[str]:
    """The shortest circle through each unit that lies on one, with the includes that make it."""
    reasons: dict[str, dict[str, str]] = {}
    for path, header in includes(sources):
        if unit_of(path) != unit_of(header):
            reasons.setdefault(unit_of(path), {}).setdefault(unit_of(header), f"{path} -> {header}")

    for start in reasons:
        ways: dict[str, list[str]] = {}
        queue = [(start, [])]
        for unit, way in queue:
            for following, reason in reasons.get(unit, {}).items():
                if following not in ways:
                    ways[following] = [*way, reason]
                    queue.append((following, ways[following]))
        if start in ways:
            yield "a circle: " + ", ".join(sorted(ways[start]))


def folder_circles(sources: Sources) -> Iterator[str]:
    """At each depth, a folder counts together with all that is below it."""
    for depth in range(1, max(path.count("/") for path in sources) + 1):
        yield from circles(sources, lambda path, n=depth: "/".join(path.split("/")[:-1][:n]))


def file_circles(sources: Sources) -> Iterator[str]:
    """A source counts together with its header. A public header belongs to no one source."""
    return circles(sources, lambda path: os.path.splitext(path)[0])


def private_headers(sources: Sources) -> Iterator[str]:
    for path, header in includes(sources):
        part = path.split("/")[0]
        is_for_users = "/include/" in path or "/examples/" in path
        if not header.startswith((part + "/", *MAY_INCLUDE[part])) or (
                is_for_users and "/include/" not in header and "/examples/" not in header):
            yield f"{path} includes {header}, which is private to its part"


def portability(sources: Sources) -> Iterator[str]:
    for path, code in sources.items():
        if not path.startswith(("codec/platform/", "codec/include/redbin/api.h", "tests/")):
            for found in NOT_PORTABLE.finditer(code):
                line = code.count("\n", 0, found.start()) + 1
                yield f"{path}:{line}: {found[0].rstrip('( ')} belongs in codec/platform"


# Each rule, with a tiny tree that it must refuse.
RULES: dict[str, tuple[Callable[[Sources], Iterator[str]], Sources]] = {
    "folders": (folder_circles, {"server/a/x/1.h": '#include "server/b/2.h"', "server/b/2.h": "",
                                 "server/b/3.c": '#include "../a/4.h"', "server/a/4.h": ""}),
    "files": (file_circles, {"proto/a.c": '#include "b.h"', "proto/a.h": "",
                             "proto/b.c": '#include "proto/a.h"', "proto/b.h": ""}),
    "headers": (private_headers, {"client/a.c": '#include "codec/graph/b.h"',
                                  "codec/graph/b.h": ""}),
    "portability": (portability, {"server/a.c": "int fd = epoll_create1(0);"}),
}


def main(names: list[str]) -> int:
    sources, failed = read_sources(SOURCE), False
    for name in names or RULES:
        rule, bad_tree = RULES[name]
        assert list(rule(bad_tree)), f"the rule {name} finds nothing in a bad tree"
        findings = list(dict.fromkeys(rule(sources)))
        print(*findings, f"{name}: {len(findings)} findings in {len(sources)} files", sep="\n")
        failed = failed or bool(findings)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
