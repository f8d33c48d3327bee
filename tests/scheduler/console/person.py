"""Someone at the console, with a real server behind it."""

from scheduler.config.token import token_for
from scheduler.targets.importing import import_list
from tests.scheduler.api.serving import serving

HTML_NAME = "<img src=x onerror=alert(1)>&amp;"


class Operator:
    def __init__(self, page, observatory, service):
        self.page, self._observatory, self._service = page, observatory, service
        self.token = token_for(observatory.config_path)
        self.requests, self.faults = [], []
        page.on("request", lambda request: self.requests.append(request.url))
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("console", lambda line: "Security Policy" in line.text and self.faults.append(line.text))

    def arrive(self, with_token=True, **options):
        self.client = self._service.enter_context(serving(self._observatory, **options))
        self.url = str(self.client.base_url.join("/"))
        self.page.goto(self.url + (f"#token={self.token}" if with_token else ""))

    def imports(self, text):
        path = self._observatory.config_path.with_name("more.csv")
        path.write_text(text)
        import_list(self._observatory, path)

    def stop_service(self):
        self._service.close()

    def expects(self, selector):
        from playwright.sync_api import expect

        return expect(self.page.locator(selector))

    def sees(self, selector, text):
        self.expects(selector).to_contain_text(text)

    def presses(self, name):
        self.page.get_by_role("button", name=name).click()

    def reports_elsewhere(self, **report):
        self.client.post("/api/v1/events", json=report).raise_for_status()

    def entries(self):
        return self.client.get("/api/v1/events").json()["events"]

    def log(self):
        return [(entry["event"], entry["target"]) for entry in self.entries() if not entry["undone"]]
