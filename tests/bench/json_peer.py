"""Python's side of the JSON rows: `make FOLDER` writes the bodies, `time FILE MS` times one."""

import gc
import json
import random
import sys
import time
from collections.abc import Callable
from pathlib import Path


def prose(words: str, count: int) -> list[str]:
    """Paragraphs, with a line break or a quote now and then."""
    choices = words.split(" ") * 4 + ["\n", '"']
    return [" ".join(random.choices(choices, k=random.randint(10, 300))) for _ in range(count)]


def row(number: int) -> dict[str, object]:
    return {
        "id": number,
        "name": f"customer {random.randrange(10**6)}",
        "price": round(random.uniform(1, 500), 2),
        "active": number % 3 == 0,
        "note": None,
        "tags": random.sample(["new", "bulk", "export", "late"], 2),
        "address": {"city": random.choice(["Lyon", "Porto", "Graz"]), "zip": number % 9000},
    }


def make(folder: Path) -> None:
    random.seed(1)
    bodies = {
        "rows": [row(number) for number in range(8000)],
        "floats": [random.uniform(-1000, 1000) for _ in range(50000)],
        "text": prose("the order was sent to a depot and arrived without damage on Monday", 1200),
        "Unicode text": prose("the order été größer заказ получен 注文 on Monday at the depot", 1000),
        "a million keys": {f"key{number}": number for number in range(10**6)},
    }
    for name, body in bodies.items():
        text = json.dumps(body, ensure_ascii=False, separators=(",", ":"))
        (folder / f"{name}.json").write_text(text, encoding="utf-8")


def mean_time(work: Callable[[], object], seconds: float) -> float:
    start, passes = time.process_time(), 0
    while passes == 0 or time.process_time() - start < seconds:
        work()
        passes += 1
    return (time.process_time() - start) / passes


def measure(path: Path, seconds: float) -> None:
    gc.disable()  # which makes Python faster
    data = path.read_bytes()
    body = json.loads(data)
    print(mean_time(lambda: json.loads(data), seconds),
          mean_time(lambda: json.dumps(body, separators=(",", ":")), seconds))


if sys.argv[1] == "make":
    make(Path(sys.argv[2]))
else:
    measure(Path(sys.argv[2]), float(sys.argv[3]) / 1000)
