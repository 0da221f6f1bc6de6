"""compile.py BUILD TARGET HEADERS: runs a build's compiler commands with Zig, for that target."""

from __future__ import annotations

import json
import os
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import ziglang

build, target, headers = sys.argv[1:]
zig = Path(ziglang.__file__).with_name("zig")


def compiles(entry: dict[str, str]) -> bool:
    flags = shlex.split(entry["command"])[1:]
    command = [zig, "cc", "-target", target, "-isystem", headers, *flags,
               "-Wno-unused-command-line-argument"]
    return subprocess.run(command, cwd=entry["directory"], check=False).returncode == 0


entries = json.loads(Path(build, "compile_commands.json").read_text())
for entry in entries:
    words = shlex.split(entry["command"])
    Path(entry["directory"], words[words.index("-o") + 1]).parent.mkdir(parents=True, exist_ok=True)
with ThreadPoolExecutor(os.cpu_count()) as pool:
    outcomes = list(pool.map(compiles, entries))
print(f"{sum(outcomes)} of {len(outcomes)} sources compile for {target}")
sys.exit(not all(outcomes))
