#!/usr/bin/env python3
"""The web console in real Chromium, used by keyboard. Leaves screenshots in the build folder."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import unittest
import urllib.error
import urllib.request
from pathlib import Path

sys.dont_write_bytecode = True
from browser import Browser

BUILD = Path(os.environ["BUILD_DIR"]).resolve()
SHOTS = BUILD / "screenshots"
MARKUP = "<img src=x id=injected>"
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")


class ConsoleCase(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.folder = Path(tempfile.mkdtemp())
        cls.addClassCleanup(shutil.rmtree, cls.folder, ignore_errors=True)
        cls.page = Browser(CHROMIUM, cls.folder / "profile")
        cls.addClassCleanup(cls.page.close)
        SHOTS.mkdir(exist_ok=True)

    def tearDown(self):
        self.assertIsNone(self.page.evaluate("document.querySelector('#injected')?.tagName"))
        self.page.send("Page.navigate", url="about:blank")
        faults, self.page.faults = self.page.faults, []
        self.assertEqual(faults, [])

    def start(self, *command):
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE,
                                   text=True, cwd=self.folder)
        self.addCleanup(lambda: (process.kill(), process.wait(), process.stderr.close()))
        return process

    def start_daemon(self, *flags, address="127.0.0.1:0"):
        self.daemon = self.start(BUILD / "bin/redrpcd", "--listen", address, "--store", "memory",
                                 "--module", BUILD / "lib/redrpc/demo.so", *flags)
        pattern = r"console is at http://(.*)/console/" if "--console" in flags else r"listening on (\S+)"
        self.address = next(found[1] for line in self.daemon.stderr if (found := re.search(pattern, line)))

    def tool(self, *words):
        return BUILD / "bin/redrpc", "--server", self.address, *words

    def run_tool(self, *words):
        return subprocess.run(self.tool(*words), check=True, stdout=subprocess.PIPE, text=True,
                              cwd=self.folder).stdout.strip()

    def open(self, *flags):
        self.start_daemon("--console", *flags)
        self.page.send("Page.navigate", url=f"http://{self.address}/console")
        self.page.await_text("serving", "#health")

    def photograph(self, name):
        for scheme in ("dark", "light"):
            self.page.set_scheme(scheme)
            self.page.photograph(SHOTS / f"{name}-{scheme}.png")

    def call(self, method, *fields):
        self.page.activate(method)
        for index, text in enumerate(fields):
            if index > 0:
                self.page.press("Tab")
            self.page.press(" ") if text is True else self.page.type(text)
        self.page.press("Enter")

    def test_it_is_off_by_default_and_has_a_strict_policy(self):
        fetch = urllib.request.build_opener(urllib.request.ProxyHandler({})).open
        self.start_daemon()
        with self.assertRaisesRegex(urllib.error.HTTPError, "404"):
            fetch(f"http://{self.address}/console/")
        self.start_daemon("--console")
        with self.assertRaisesRegex(urllib.error.HTTPError, "404"):
            fetch(f"http://{self.address}/console/absent.js")
        with fetch(f"http://{self.address}/console/") as response:
            policy = response.headers["Content-Security-Policy"]
        self.assertIn("default-src 'none'", policy)
        self.assertNotIn("unsafe", policy)

    def test_the_overview_plots_the_load_and_puts_stuck_calls_first(self):
        self.open()
        listener = self.start(*self.tool("subscribe", "a"))
        listener.stderr.readline()
        self.start(*self.tool("serve", MARKUP, "--", "sleep", "100"))
        self.start(*self.tool("--wait", "--timeout", "2min", "call", MARKUP))
        self.page.await_text("stuck", "tbody tr")
        self.assertIn(MARKUP, self.page.text("tbody tr"))
        self.assertIn("listening", self.page.text("tbody tr:last-child"))
        self.page.await_text("1 with a worker", ".plot:last-child")
        self.assertGreater(self.page.evaluate("document.querySelectorAll('.curve').length"), 4)

        colors = set()
        for scheme in ("dark", "light"):
            self.page.set_scheme(scheme)
            colors.add(self.page.evaluate("getComputedStyle(document.body).backgroundColor"))
        self.assertEqual(len(colors), 2)
        self.page.activate("Peers")
        self.page.await_text("Carrier")
        self.page.await_text(MARKUP, "table")
        self.photograph("peers")

    def test_a_form_follows_the_spec_and_shows_results_streams_and_failures(self):
        self.open()
        spec = f'"{MARKUP}" text [string!] /loud /part length [integer!] "{MARKUP}" return: [block!]'
        self.start(*self.tool("serve", "text/cut", "--spec", spec, "--", "sh", "-c", "echo \"[$(cat)]\""))
        self.page.activate("Methods")
        self.call("math/add", "2", "1.0")
        self.page.await_text("== 3.0", ".log")
        self.call("math/add", "2", '"two"')
        self.page.await_text("bad-args: ", ".log")
        self.call("demo/count", "3")
        self.page.await_text("1\n2\n3\n== #(none)", ".log")
        self.call("rpc/echo", f'3x4 #[a: [$1 "{MARKUP}^/"]]')
        self.page.await_text(f'== [3x4 #[a: [$1 "{MARKUP}^/"]]]', ".log")

        self.page.activate("text/cut")
        self.page.type('"abc"')
        for key in ("Tab", "Tab", " ", "Tab"):
            self.page.press(key)
        self.page.type("2")
        self.page.press("Enter")
        self.page.await_text('"abc" #(false) #(true) 2', ".log")
        self.assertEqual(self.page.text(".split > :last-child").count(MARKUP), 2)
        self.photograph("methods")

        self.call("demo/sleep", "100000")
        self.page.activate("Stop")
        self.page.await_text("Stopped after")

    def test_the_tail_outlasts_the_daemon_and_says_so(self):
        self.open()
        self.page.activate("Topics")
        self.page.await_text("Listening to *")
        self.run_tool("broadcast", "orders/new", f'#[id: 7 note: "{MARKUP}"]')
        self.page.await_text(f'orders/new  #[id: 7 note: "{MARKUP}"]', ".log")
        self.daemon.kill()
        self.page.await_text("does not answer", "#away")
        self.photograph("away")
        self.start_daemon("--console", address=self.address)
        self.page.await_text("may have been missed", ".log")
        self.page.await_text("serving", "#health")
        self.assertEqual(self.page.text("#away"), "")

    def test_the_store_is_a_tree_with_diffs(self):
        self.open()
        order = f'#[customer: "Corner Shop" state: open total: $12.50 note: "{MARKUP}" log: ["placed"]]'
        for name, value in (("shop/orders/7", order), ("shop/orders/8", "1"), (f"shop/{MARKUP}", "2")):
            self.run_tool("call", "rpc/store/put", f'"{name}"', value)
        self.run_tool("call", "rpc/store/patch", '"shop/orders/7"', "[[set [state] paid]]")
        self.run_tool("call", "rpc/store/patch", '"shop/orders/7"', "[[add [total] $1]]")
        self.page.activate("Store")
        self.page.await_text(MARKUP, ".tree")
        self.page.activate("7")
        self.page.await_text("-     total: $12.50", ".history details:nth-child(1) del")
        self.page.await_text("+     total: $13.50", ".history details:nth-child(1) ins")
        self.page.await_text("+     state: paid", ".history details:nth-child(2) ins")
        self.photograph("store")

    def test_with_keys_it_asks_for_a_token_and_shows_only_that_keys_view(self):
        subprocess.run([BUILD / "bin/redrpc", "keygen", "web", "--call", "math/*, rpc/methods"],
                       check=True, cwd=self.folder, capture_output=True)
        self.open("--keys", "web.key")
        self.page.await_text("This daemon has keys")
        self.page.type("wrong")
        self.page.press("Enter")
        self.page.await_text("token", "[role=alert].failure")
        self.photograph("token")
        self.page.type(self.run_tool("--key", "web.key", "token"))
        self.page.press("Enter")
        self.page.await_text("denied: ", "main > section")
        self.page.activate("Methods")
        self.call("math/add", "2", "3")
        self.page.await_text("== 5", ".log")
        self.assertNotIn("demo/", self.page.text())
        self.page.activate("Sign out")
        self.page.await_text("This daemon has keys")


if __name__ == "__main__":
    if not CHROMIUM:
        print("SKIPPED: there is no Chromium")
        sys.exit(77)
    unittest.main()
