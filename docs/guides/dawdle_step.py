"""Lets another control program follow `dawdle serve`, one step at a time. It needs only Python.

    python dawdle_step.py URL next      waits for the next step, and writes it to step.json
    python dawdle_step.py URL done      reports that the step was made
    python dawdle_step.py URL failed    reports that it was not

The token comes from DAWDLE_TOKEN. The exit status is 0, or 3 if the step is to park, or 1 on any error.
"""

import json
import os
import sys
import time
import urllib.error
import urllib.request
import uuid
from datetime import datetime
from pathlib import Path

STEP = Path("step.json")
POLL_S = 5.0
STOP_AHEAD_S = 30.0
BEGUN = {"slew": "slewing", "observe": "exposing"}
ENDED = {"slew": "acquired", "observe": "done", "calibrate": "calibrated", "park": "parked"}


def call(url, route, report=None):
    request = urllib.request.Request(
        f"{url.rstrip('/')}/api/v1/{route}",
        data=report and json.dumps(report).encode(),
        headers={"Authorization": f"Bearer {os.environ['DAWDLE_TOKEN']}"},
    )
    without_proxy = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with without_proxy.open(request, timeout=60) as reply:
        return json.load(reply)


def seconds_until(answer, key):
    """By the service's clock, so that this computer's does not matter."""
    later, now = (datetime.fromisoformat(answer[each].replace("Z", "+00:00")) for each in (key, "at"))
    return (later - now).total_seconds()


def wait_for_step(url):
    """Asks again while it waits, since the weather or a new target may change the answer."""
    while (answer := call(url, "next"))["action"] != "park":
        if answer["stop_tracking"] and seconds_until(answer, "stop_tracking") <= STOP_AHEAD_S:
            return {"action": "park", "reason": "The mount would meet a limit while it waits."}
        wait_s = seconds_until(answer, "start")
        time.sleep(min(max(wait_s, 0), POLL_S))
        if wait_s <= POLL_S:  # to ask again would be too late for a visit that fills its window
            break
    return answer


def report(url, step, event, note=""):
    """A report counts once however often it is sent, so any call may be repeated."""
    about = {"calibrated": ["calibration"], "parked": []}.get(event, ["target"])
    fields = {key: step[key] for key in about} | ({"note": note} if note else {})
    call(url, "events", {"event": event, "report_id": f"{step['id']}-{event}", **fields})


def main(url, verb):
    if verb == "next":
        STEP.unlink(missing_ok=True)  # so that an error never leaves an old step to be followed
        step = wait_for_step(url) | {"id": str(uuid.uuid4())}
        if step["action"] in BEGUN and not step["under_way"] and step["acquires"] is not False:
            report(url, step, BEGUN[step["action"]])
        STEP.write_text(json.dumps(step, indent=1))
        print(step["action"])
        return 3 if step["action"] == "park" else 0
    step = json.loads(STEP.read_text())
    if verb == "done":
        report(url, step, ENDED[step["action"]])
    elif step["action"] == "calibrate":  # or it would be asked for again at once
        report(url, step, "calibrated", "Failed")
    elif step["action"] != "park":
        report(url, step, "failed")
    return 0


if __name__ == "__main__":
    if len(sys.argv) != 3 or sys.argv[2] not in ("next", "done", "failed"):
        sys.exit(__doc__)
    if "DAWDLE_TOKEN" not in os.environ:
        sys.exit("Set DAWDLE_TOKEN to what `dawdle token` prints.")
    try:
        sys.exit(main(*sys.argv[1:]))
    except urllib.error.HTTPError as error:
        sys.exit(f"Dawdle refused: {error.read().decode(errors='replace')}")
    except (OSError, ValueError) as error:
        sys.exit(f"That step failed: {error}")
