"""Someone at the console, with a real server behind it."""

import os
import threading
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

from scheduler import times
from scheduler.config.token import token_for
from scheduler.service.auto_solve.auto_solver import AutoSolver, SolveOutcome
from scheduler.solve import run
from scheduler.targets.importing import import_list
from tests.scheduler.api.serving import serving

HTML_NAME = "<img src=x onerror=alert(1)>&amp;"
DESKTOP, PHONE = {"width": 1366, "height": 800}, {"width": 390, "height": 844}


class HeldSolver:
    """The real solver, on the test's own clock. A solve stays under way until `may_finish` is set."""

    def __init__(self, observatory):
        self._observatory, self.may_finish = observatory, threading.Event()

    def start(self, night):
        self._night = night

    def outcome(self):
        if not self.may_finish.is_set():
            return None
        run.solve(self._observatory, self._night)
        return SolveOutcome(True, "")

    @contextmanager
    def on_request(self):
        observatory, stop = self._observatory, threading.Event()
        needs_solve = observatory.for_next.needs_solve
        self.auto = AutoSolver(observatory, self, needs_solve, times.now, url="test", scheduling=False)

        def tick():
            while not stop.wait(0.1):
                self.auto.tick()

        thread = threading.Thread(target=tick)
        thread.start()
        try:
            yield self
        finally:
            stop.set()
            thread.join()


class Operator:
    def __init__(self, page, observatory, service):
        self.page, self.observatory, self._service = page, observatory, service
        self.token = token_for(observatory.config_path)
        self.requests, self.faults, self._solver = [], [], None
        page.on("request", lambda request: self.requests.append(request.url))
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("console", self._hear)

    def _hear(self, line):
        if "Security Policy" in line.text or "attribute" in line.text:  # the latter, of a chart's NaN
            self.faults.append(line.text)

    def arrive(self, with_token=True, **options):
        self.client = self._service.enter_context(serving(self.observatory, **options))
        self.url = str(self.client.base_url.join("/"))
        self.page.goto(self.url + (f"#token={self.token}" if with_token else ""))

    def start_solver(self):
        self._solver = self._service.enter_context(HeldSolver(self.observatory).on_request())
        return self._solver

    def waits_until(self, instant):
        """Sets the service's clock on, and has the page ask at once, as it does on being looked at again."""
        self._service.enter_context(times.shifted_clock(datetime.fromisoformat(instant) - times.now()))
        if self._solver:
            self._solver.auto.report_alive()  # or the jump would pass for silence
        self.page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")

    def imports(self, text):
        path = self.observatory.config_path.with_name("more.csv")
        path.write_text(text)
        import_list(self.observatory, path)

    def drops(self, name, text):
        self.page.evaluate(
            """([name, text]) => {
                const dataTransfer = new DataTransfer();
                dataTransfer.items.add(new File([text], name));
                document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
            }""",
            [name, text],
        )

    def stop_service(self):
        self._service.close()

    def expects(self, selector):
        from playwright.sync_api import expect

        return expect(self.page.locator(selector))

    def sees(self, selector, text):
        self.expects(selector).to_contain_text(text)

    def opens(self, page):
        self.page.get_by_role("navigation").get_by_role("link", name=page).click()

    def presses(self, name):
        self.page.get_by_role("button", name=name).click()

    def fills(self, form, typed):
        for label, text in typed.items():
            self.page.locator(form).get_by_label(label).fill(text)

    def buttons(self):
        """Where each button for the log is on the page, however that is scrolled."""
        return self.page.locator("#steps button, #dome button, #undo, #solve").evaluate_all(
            """buttons => buttons.map((button) => {
                const { x, y, width, height } = button.getBoundingClientRect();
                return [x, button.id === "solve" ? 0 : Math.round(y + scrollY), width, height];
            })"""
        )

    def looks(self, name):
        """Nothing spills sideways or names a command. DAWDLE_SCREENSHOTS names a folder for pictures."""
        width = self.page.viewport_size["width"]
        assert self.page.evaluate("document.documentElement.scrollWidth") <= width
        words = self.page.locator("body").inner_text()
        assert [word for word in ("`dawdle", "policy", "undefined", "NaN", "null") if word in words] == []
        if folder := os.environ.get("DAWDLE_SCREENSHOTS"):
            for light in ("", "-red"):
                self.page.evaluate("scrollTo(0, 0)")
                self.page.screenshot(path=Path(folder) / f"{width}-{name}{light}.png", full_page=True)
                self.presses("Red light")

    def reports_elsewhere(self, **report):
        self.client.post("/api/v1/events", json=report).raise_for_status()

    def answer(self):
        return self.client.get("/api/v1/next").json()

    def entries(self):
        return self.client.get("/api/v1/events").json()["events"]

    def log(self):
        return [(entry["event"], entry["target"]) for entry in self.entries() if not entry["undone"]]
