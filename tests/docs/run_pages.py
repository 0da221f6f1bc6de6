#!/usr/bin/env python3
"""run_pages.py BUILD PAGE|FOLDER...: runs what the pages show, as a reader who installed would.

Each page has a network and processes of its own. So it can use the default port, reaches nothing
but its own loopback, and leaves nothing running.
"""

from __future__ import annotations

import fcntl
import os
import re
import select
import shutil
import socket
import struct
import subprocess
import sys
import tempfile
import time
from pathlib import Path

sys.dont_write_bytecode = True
from page import Block, Command, blocks_of, commands_of

SOURCE = Path(__file__).resolve().parents[2]
SKIPPED = 77
COMMAND_SECONDS = 180
# A user stays that user, since nginx would take a mapped root for one who may change owners.
ISOLATE = ["unshare", "--net", "--pid", "--fork", "--kill-child", "--mount-proc",
           *(["--map-current-user", "--keep-caps"] if os.geteuid() else [])]


def raise_loopback() -> None:
    set_interface_flags, up = 0x8914, 1
    with socket.socket() as any_socket:
        fcntl.ioctl(any_socket, set_interface_flags, struct.pack("16sH22x", b"lo", up))


def others_sleep() -> bool:
    try:
        return all(stat.read_text().rpartition(") ")[2][0] in "SZT"
                   for stat in Path("/proc").glob("[0-9]*/task/*/stat")
                   if stat.parts[2] != str(os.getpid()))
    except (OSError, IndexError):  # one has just ended
        return False


def settle() -> None:
    """Waits as a reader does before typing on: until what was started has nothing more to do."""
    deadline, quiet_looks = time.monotonic() + 20, 0
    while quiet_looks < 8 and time.monotonic() < deadline:
        time.sleep(0.015)
        quiet_looks = quiet_looks + 1 if others_sleep() else 0


def reader_environment(prefix: Path, home: Path) -> dict[str, str]:
    libraries = next(prefix.rglob("libredrpc.so")).parent
    kept = {name: value for name, value in os.environ.items() if not name.startswith("REDRPC")}
    return {**kept, "HOME": str(home), "LC_ALL": "C.UTF-8", "no_proxy": "*",
            "PATH": f"{prefix}/bin:{Path(sys.executable).parent}:{os.environ['PATH']}:/usr/sbin",
            "CMAKE_PREFIX_PATH": str(prefix), "PKG_CONFIG_PATH": f"{libraries}/pkgconfig",
            "LD_LIBRARY_PATH": str(libraries)}


class Reader:
    """One bash, in an empty folder but for redrpc.red and links into the checkout."""

    def __init__(self, prefix: Path, scratch: Path) -> None:
        self.scratch = scratch
        self.home = scratch / "home"
        self.home.mkdir()
        shutil.copy(prefix / "share/redrpc/redrpc.red", self.home)
        for folder in ("client", "docker", "docs", "server", "tests"):
            (self.home / folder).symlink_to(SOURCE / folder)
        (self.home / ".local").symlink_to(prefix)
        (self.home / ".curlrc").write_text("no-progress-meter\n")  # as on a terminal
        environment = reader_environment(prefix, self.home)
        self.absent = [program for program in ("nats-server", "nginx", "promtool")
                       if not shutil.which(program, path=environment["PATH"])]
        if not (prefix / "bin/red").exists():  # the system's `red` is an editor
            self.absent.append("red")
        self.bash = subprocess.Popen(["bash", "--norc"], stdin=subprocess.PIPE, text=True,
                                     stdout=subprocess.PIPE, cwd=self.home, env=environment)
        self.status = 0

    def ask(self, line: str) -> str:
        self.bash.stdin.write(line + "\n")
        self.bash.stdin.flush()
        if not select.select([self.bash.stdout], [], [], COMMAND_SECONDS)[0]:
            return "no end"
        return self.bash.stdout.readline().strip() or "the end of the shell"

    def save(self, block: Block) -> None:
        path = Path(self.ask("pwd")) / block.file_name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("".join(line + "\n" for line in block.lines), encoding="utf-8")

    def type(self, command: Command) -> None:
        script, log = (self.scratch / f"{command.line}.{kind}" for kind in ("sh", "log"))
        script.write_text(command.text + "\n", encoding="utf-8")
        status = self.ask(f"(exit {self.status}); . {script} >{log} 2>&1 </dev/null; echo $?")
        if command.in_background or re.search(r"\bkill\b", command.text):
            settle()
        if command.in_background:
            status = self.ask("kill -0 $! 2>/dev/null || wait $!; echo $?")

        output = log.read_text(encoding="utf-8", errors="replace")
        is_checked = any(command.shown) and not command.in_background
        if not (status.isdigit() and command.accepts(output) if is_checked else status == "0"):
            shown = "\n".join(command.shown) if is_checked else "(success)"
            raise ValueError(f"line {command.line}: $ {command.text}\n-- the page shows:\n{shown}\n"
                             f"-- it gave, with status {status}:\n{output}")
        self.status = int(status)

    def lacks(self, commands: list[Command]) -> str | None:
        for program in self.absent:
            if any(re.search(rf"(^|[|;&(] *| -- |^timeout \S+ |=\S+ ){program} ", command.text)
                   for command in commands):
                return program
        return None


def read_page(prefix: Path, page: Path) -> int:
    raise_loopback()
    with tempfile.TemporaryDirectory(dir=prefix.parent) as scratch:
        reader, count = Reader(prefix, Path(scratch)), 0
        try:
            for block in blocks_of(page):
                if block.file_name:
                    reader.save(block)
                commands = commands_of(block) if block.language == "console" else []
                if missing := reader.lacks(commands):
                    print(f"SKIPPED: the blocks that need `{missing}`, which is not here")
                    continue
                for command in commands:
                    reader.type(command)
                count += len(commands)
        except ValueError as fault:
            print(f"FAILED: {page.relative_to(SOURCE)}, {fault}")
            return 1
    print(f"ok: {count} commands of {page.relative_to(SOURCE)}")
    return 0


def shows_commands(page: Path) -> bool:
    return any(block.language == "console" for block in blocks_of(page))


def main(build: str, places: list[Path]) -> int:
    pages = [page for place in places for page in sorted(place.glob("*.md")) or [place]]
    pages = list(filter(shows_commands, pages))
    if not pages:
        print("SKIPPED: there is no console block")
        return SKIPPED
    trial = [*ISOLATE, sys.executable, __file__, "--trial"]
    if subprocess.run(trial, capture_output=True, check=False).returncode != 0:
        print("SKIPPED: a page may not have a network of its own here")
        return SKIPPED

    with tempfile.TemporaryDirectory() as scratch:
        prefix = Path(scratch, "prefix")
        subprocess.run(["cmake", "--install", build, "--prefix", prefix], check=True,
                       stdout=subprocess.DEVNULL)
        if os.access(os.environ.get("RED", ""), os.X_OK):
            (prefix / "bin/red").symlink_to(os.path.abspath(os.environ["RED"]))
        inside = [*ISOLATE, sys.executable, __file__, "--inside", prefix]
        statuses = [subprocess.run([*inside, page], check=False).returncode for page in pages]
        return int(any(statuses))


if __name__ == "__main__":
    if sys.argv[1] == "--trial":
        raise_loopback()
        sys.exit(0)
    if sys.argv[1] == "--inside":
        sys.exit(read_page(Path(sys.argv[2]), Path(sys.argv[3])))
    sys.exit(main(sys.argv[1], [Path(place).resolve() for place in sys.argv[2:]]))
