"""Drives a headless Chromium through its DevTools pipe. It can reach only 127.0.0.1."""

import base64
import json
import os
import subprocess
import time
from pathlib import Path
from typing import Any

PATIENCE = 60  # seconds
KEYS = {"Enter": (13, "\r"), "Tab": (9, ""), " ": (32, " ")}
FLAGS = ["--headless", "--remote-debugging-pipe", "--disable-gpu", "--no-first-run",
         "--disable-background-networking", "--disable-component-update", "--no-proxy-server",
         "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--hide-scrollbars",
         *(["--no-sandbox"] if os.geteuid() == 0 else [])]  # as root it does not start otherwise


class Browser:
    def __init__(self, program: str, profile: Path) -> None:
        # Chromium reads commands from descriptor 3, and answers on 4.
        self.process = subprocess.Popen(
            ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null', "sh", program, *FLAGS,
             f"--user-data-dir={profile}"],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        self.unread = b""
        self.last_id = 0
        self.session: dict[str, str] = {}
        self.faults: list[str] = []  # exceptions, and breaches of the page's policy
        target = self.send("Target.createTarget", url="about:blank")
        self.session = self.send("Target.attachToTarget", flatten=True, **target)
        for domain in ("Runtime", "Log", "Page"):
            self.send(f"{domain}.enable")
        self.send("Emulation.setFocusEmulationEnabled", enabled=True)
        self.send("Emulation.setDeviceMetricsOverride", width=1200, height=760,
                  deviceScaleFactor=1, mobile=False)

    def close(self) -> None:
        self.session = {}
        self.send("Browser.close")
        self.process.communicate()

    def receive(self) -> dict[str, Any]:
        while b"\0" not in self.unread:
            piece = self.process.stdout.read1()
            assert piece, "Chromium has ended"
            self.unread += piece
        message, _, self.unread = self.unread.partition(b"\0")
        return json.loads(message)

    def send(self, method: str, **params: Any) -> dict[str, Any]:
        self.last_id += 1
        command = {"id": self.last_id, "method": method, "params": params, **self.session}
        self.process.stdin.write(json.dumps(command).encode() + b"\0")
        self.process.stdin.flush()
        while (message := self.receive()).get("id") != self.last_id:
            entry = message.get("params", {}).get("entry", {})
            if message.get("method") == "Runtime.exceptionThrown" or entry.get("source") == "security":
                self.faults.append(json.dumps(message["params"]))
        assert "error" not in message, message
        return message["result"]

    def evaluate(self, script: str) -> Any:
        answer = self.send("Runtime.evaluate", expression=script, returnByValue=True)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def text(self, selector: str = "body") -> str:
        return self.evaluate(f"document.querySelector({json.dumps(selector)})?.innerText ?? ''")

    def await_text(self, wanted: str, selector: str = "body") -> None:
        deadline = time.monotonic() + PATIENCE
        while wanted not in (text := self.text(selector)):
            assert not self.faults, self.faults
            assert time.monotonic() < deadline, f"no {wanted!r} in {selector}:\n{text}"
            time.sleep(0.1)

    def press(self, key: str) -> None:
        code, text = KEYS[key]
        self.send("Input.dispatchKeyEvent", type="keyDown", key=key, windowsVirtualKeyCode=code,
                  text=text)
        self.send("Input.dispatchKeyEvent", type="keyUp", key=key, windowsVirtualKeyCode=code)

    def type(self, text: str) -> None:
        """Replaces what the focused field holds."""
        self.evaluate("document.activeElement.select()")
        self.send("Input.insertText", text=text)

    def activate(self, label: str) -> None:
        """Reaches a link or a button with Tab alone, and presses Enter."""
        self.await_text(label)
        for _ in range(200):
            self.press("Tab")
            if self.evaluate("document.activeElement.textContent") == label:
                self.press("Enter")
                return
        raise AssertionError(f"Tab never reaches {label!r}")

    def set_scheme(self, scheme: str) -> None:
        self.send("Emulation.setEmulatedMedia",
                  features=[{"name": "prefers-color-scheme", "value": scheme}])

    def photograph(self, path: Path) -> None:
        path.write_bytes(base64.b64decode(self.send("Page.captureScreenshot")["data"]))
