"""The code blocks of a Markdown page. docs/internals/contributing.md gives the convention."""

from __future__ import annotations

import re
import subprocess
from dataclasses import dataclass, field
from pathlib import Path

FENCE = re.compile(r"^( *)(`{3,})(\S*)([^\n]*)\n(.*?)^\1\2 *$", re.MULTILINE | re.DOTALL)


@dataclass
class Block:
    line: int
    language: str
    file_name: str | None
    lines: list[str]


@dataclass
class Command:
    line: int
    text: str
    shown: list[str] = field(default_factory=list)

    @property
    def in_background(self) -> bool:
        return re.search(r"[^&]&\s*(#[^\n]*)?$", self.text) is not None

    def accepts(self, output: str) -> bool:
        """Whether that is what the page shows, in which "..." stands for anything."""
        pattern = ".*".join(map(re.escape, tidy("\n".join(self.shown)).split("...")))
        pattern = pattern.replace("\\\n.*\\\n", "\\\n(?:.*\\\n)?")  # also for no lines at all
        return re.fullmatch(pattern, tidy(output), re.DOTALL) is not None


def tidy(text: str) -> str:
    return "\n".join(line.rstrip() for line in text.splitlines()).strip("\n")


def blocks_of(page: Path) -> list[Block]:
    text = page.read_text(encoding="utf-8")
    blocks = []
    for fence in FENCE.finditer(text):
        indent, _, language, attributes, body = fence.groups()
        name = re.search(r"\bfile=(\S+)", attributes)
        blocks.append(Block(text.count("\n", 0, fence.start()) + 1, language, name and name[1],
                            [line[len(indent):] for line in body.splitlines()]))
    return blocks


def is_whole(command: str) -> bool:
    check = subprocess.run(["bash", "-n"], input=command + "\n", capture_output=True, text=True,
                           check=False)
    return not command.endswith("\\") and not check.stderr


def commands_of(block: Block) -> list[Command]:
    commands: list[Command] = []
    whole = True
    for number, line in enumerate(block.lines, block.line + 1):
        if not whole:
            commands[-1].text += "\n" + line
            whole = is_whole(commands[-1].text)
        elif line.startswith("$ "):
            commands.append(Command(number, line[2:]))
            whole = is_whole(commands[-1].text)
        elif commands:
            commands[-1].shown.append(line)
        else:
            raise ValueError(f'line {number}: a console block begins with "$ "')
    if not whole:
        raise ValueError(f"line {commands[-1].line}: bash finds this command unfinished")
    return commands
