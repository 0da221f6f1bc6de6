#!/usr/bin/env python3
"""Requires that each link in the README and the manual leads to a file, and to a heading in it."""

from __future__ import annotations

import re
import sys
from pathlib import Path

sys.dont_write_bytecode = True
from page import FENCE

SOURCE = Path(__file__).resolve().parents[2]


def prose_of(page: Path) -> str:
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def anchors_of(page: Path) -> set[str]:
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def is_broken(page: Path, link: str) -> bool:
    name, _, anchor = link.partition("#")
    target = page.parent / name if name else page
    return not target.exists() or bool(anchor and anchor not in anchors_of(target))


def main() -> int:
    links = [(page, link) for page in [SOURCE / "README.md", *SOURCE.glob("docs/**/*.md")]
             for link in re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose_of(page)))
             if "://" not in link]
    broken = [(page, link) for page, link in links if is_broken(page, link)]
    for page, link in broken:
        print(f"{page.relative_to(SOURCE)}: {link} leads nowhere")
    print(f"{len(links)} links, of which {len(broken)} are broken")
    return int(bool(broken) or not links)


if __name__ == "__main__":
    sys.exit(main())
