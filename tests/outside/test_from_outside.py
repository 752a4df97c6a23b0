"""Tenon as other software meets it: a browser, a Prometheus parser, a Python client, systemd.

`.ci/run` installs what these need. TENON names the binary; SCREENSHOTS may name a folder to fill.
"""

import itertools
import os
import re
import shutil
import subprocess
import sys
import tempfile
import unittest
import urllib.request
from pathlib import Path

from playwright.sync_api import expect, sync_playwright
from prometheus_client.openmetrics.parser import text_string_to_metric_families

PROJECT = Path(__file__).resolve().parents[2]
TENON = os.environ.get("TENON", PROJECT / "target/debug/tenon")
DEMO = PROJECT / "deploy/scenarios/demo"
MARKUP = "<img src=x onerror=alert(1)>"

expect.set_options(timeout=60_000)


class OnTheDemo(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        demo = self.enterContext(subprocess.Popen([TENON, "demo", "--keep"], stdout=subprocess.PIPE, text=True))
        self.addCleanup(demo.terminate)
        said = "".join(itertools.takewhile(lambda line: "Still up" not in line, demo.stdout))
        self.address = re.search(r"^listening on (127\.0\.0\.1:\d+)$", said, re.MULTILINE)[1]
        self.dashboard = re.search(r"^dashboard on (http://127\.0\.0\.1:\d+)$", said, re.MULTILINE)[1]

    def tenon(self, *arguments, text=None):
        command = [TENON, *arguments, "--registry", self.address]
        return subprocess.run(command, input=text, text=True, capture_output=True, timeout=60).returncode

    def open_dashboard(self):
        browser = self.enterContext(sync_playwright()).chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1180, "height": 800})
        self.complaints = []
        page.on("pageerror", lambda error: self.complaints.append(error))
        page.on("dialog", lambda dialog: (self.complaints.append(dialog.message), dialog.dismiss()))
        page.on("console", lambda message: message.type == "error" and self.complaints.append(message.text))
        page.goto(self.dashboard)
        expect(page.get_by_role("status")).to_have_text("live")
        return page

    def screenshot(self, page, name, **options):
        if "SCREENSHOTS" in os.environ:
            page.screenshot(path=Path(os.environ["SCREENSHOTS"]) / f"{name}.png", **options)

    def test_a_verdict_appears_and_opens_and_the_playground_runs(self):
        page = self.open_dashboard()
        page.evaluate("() => { window.sameLoad = true }")
        self.screenshot(page, "dashboard")
        page.locator("svg a", has_text="strict rejects").click()
        expect(page.locator("dialog[open] mark")).to_have_text("Rate: int clash")
        self.screenshot(page, "delivery")
        page.get_by_role("button", name="Close").click()

        program = f'let _ = print "{MARKUP}" in result ([x: int = X; Y = 1; | x] + rcv [; X: int])'
        self.assertEqual(self.tenon("submit", "-", "--node", "strict", "--name", "late", text=program), 0)
        expect(page.locator("section", has_text="Jobs (").get_by_role("row").filter(has_text="late")).to_contain_text("waits for [; X: int]")
        expect(page.locator("svg")).to_contain_text(MARKUP)
        self.assertEqual(self.tenon("send", "-", "--to", "late", "--wait", text=f'[; X = 1, Y = "{MARKUP}";]'), 4)

        page.locator("svg a", has_text="late rejects").press("Enter")
        expect(page.locator("dialog[open] mark")).to_have_text("Y: string clash")
        expect(page.locator("dialog[open] pre")).to_contain_text(MARKUP)
        page.keyboard.press("Escape")

        page.get_by_role("button", name="Run").click()
        cells = page.locator("#result tbody tr").first.get_by_role("cell")
        expect(cells).to_contain_text(["→ 8", "→ 5", "rejected", "→ 8", "ill-typed"])
        page.get_by_label("Offer").fill("[; X = 40;]")
        page.keyboard.press("Control+Enter")
        expect(cells.first).to_contain_text("→ 41")
        expect(page.locator("#result pre")).to_contain_text("(rcv)")
        self.screenshot(page, "playground", full_page=True)

        page.set_viewport_size({"width": 375, "height": 700})
        self.assertLessEqual(page.evaluate("() => document.documentElement.scrollWidth"), 375)
        self.screenshot(page, "phone", full_page=True)
        self.assertEqual((page.locator("img").count(), page.evaluate("() => window.sameLoad"), self.complaints), (0, True, []))

    def generate_stubs(self):
        protos = [f"proto/tenon/v1/{name}.proto" for name in ("types", "registry")]
        outputs = ["--python_out", self.folder, "--grpc_python_out", self.folder]
        subprocess.run([sys.executable, "-m", "grpc_tools.protoc", "-I", "proto", *outputs, *protos], cwd=PROJECT, check=True)

    def test_ten_thousand_jobs_are_paged_and_filtered(self):
        self.generate_stubs()
        sys.path.insert(0, str(self.folder))
        import grpc
        from tenon.v1 import registry_pb2 as calls, registry_pb2_grpc, types_pb2 as types

        program = types.Component(source=types.Source(name="wait.tn", text="rcv int"))
        submits = (calls.SubmitRequest(name=f"job{n:05}", node="shop", program=program) for n in range(10_000))
        with grpc.insecure_channel(self.address) as channel:
            answers = registry_pb2_grpc.RegistryStub(channel).Exchange((calls.Call(submit=it) for it in submits), timeout=120)
            self.assertEqual(sum(answer.HasField("job") for answer in answers), 10_000)

        page = self.open_dashboard()
        jobs = page.locator("section", has_text="Jobs (").get_by_role("row").filter(has_text="job0")
        expect(page.get_by_role("heading", name="Jobs")).to_have_text("Jobs (10000 live)")
        expect(jobs).to_have_count(50)
        page.get_by_role("button", name="Next").click()
        expect(jobs.first).to_contain_text("job00050")
        page.get_by_label("Filter by name").fill("job09999")
        expect(jobs).to_have_count(1)

    def test_metrics_parse(self):
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(f"{self.dashboard}/metrics", timeout=60) as response:
            families = {it.name: it for it in text_string_to_metric_families(response.read().decode())}
        rejections = [(it.labels, it.value) for it in families["tenon_rejections"].samples]
        self.assertEqual(rejections, [({"policy": "constraint", "reason": "clash"}, 1)])
        self.assertEqual(sum(it.value for it in families["tenon_verdicts"].samples), 6)
        self.assertEqual([families[f"tenon_{it}_seconds"].type for it in ("delivery", "commit")], ["histogram"] * 2)

    def test_the_python_client(self):
        self.generate_stubs()
        self.assertEqual(self.tenon("submit", DEMO / "shop.tn", "--node", "strict", "--name", "till"), 0)

        def send(file):
            command = [sys.executable, PROJECT / "examples/python/send.py", self.address, "till", DEMO / file]
            return subprocess.run(command, env={"PYTHONPATH": self.folder}, text=True, capture_output=True, timeout=120)

        self.assertIn("rejected, clash", send("tax.tn").stderr)
        self.assertEqual(send("tax-fixed.tn").stdout, 'accepted, hiding []\n"200 + 40 tax, at 3 per coin"\n')


class Units(unittest.TestCase):
    def test_systemd_has_no_complaint(self):
        units = sorted((PROJECT / "deploy/systemd").iterdir())
        verified = subprocess.run(["systemd-analyze", "verify", *units], text=True, capture_output=True, timeout=120)
        self.assertEqual((len(units), verified.returncode, verified.stderr), (2, 0, ""))
