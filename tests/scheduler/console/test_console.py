import io
import re
from datetime import datetime, timedelta

import pytest
from matplotlib.image import imread

from scheduler import times
from scheduler.times import shifted_clock
from tests.scheduler.console.person import HTML_NAME
from tests.scheduler.dome import gap_s


def test_part_of_a_night_with_a_target_whose_name_is_html(operator):
    operator.arrive()
    operator.sees("#order", f"Slew to {HTML_NAME}")
    operator.sees("#clock", re.compile(r"(20:5\d):\d\d local . \1 UTC"))
    operator.sees("#aim", "RA05:35:16.8Dec\N{MINUS SIGN}05:23:24")
    operator.sees("#score", "of the best possible")
    assert operator.page.url == operator.url

    operator.presses("Acquired")
    operator.sees("#order", f"Observe {HTML_NAME}")
    operator.presses("Exposing")
    operator.sees("#countdown", re.compile(r"29 min \d\d s left"))
    operator.page.get_by_label("Delay").fill("45")
    operator.sees("#supposed", re.compile(r"Only a what-if.* 45 min late, at 22:0\d local.*M13"))
    operator.sees("#order", f"Keep observing {HTML_NAME}")

    with shifted_clock(timedelta(minutes=31)):
        operator.sees("#clock", "21:2")
        operator.page.get_by_role("button", name=f"Done {HTML_NAME}").dblclick()
        operator.sees("#visits .done", HTML_NAME)
        operator.sees("#visits .current", "M13")
        operator.sees("#countdown", re.compile(r"in \d h \d\d min"))
        operator.presses("Close for weather")
        operator.sees("#order", "Park")
        operator.presses("Open")
        operator.sees("#order", "M13")
        operator.presses("Failed M13")
        operator.presses("Undo M13 failed")
        operator.sees("#receipt", "Undone: M13 failed")
    steps = [(step, HTML_NAME) for step in ("acquired", "exposing", "done")]
    assert operator.log() == [*steps, ("closed", None), ("opened", None)]
    for page, place in (("Targets", "#target-rows"), ("Morning", "#made")):
        operator.opens(page)
        operator.sees(place, HTML_NAME)
    operator.expects("img").to_have_count(0)


def test_an_opportunity_breaks_off_the_exposure_and_outdates_the_plan(operator):
    operator.arrive()
    operator.reports_elsewhere(event="exposing", target=HTML_NAME)
    operator.sees("#order", "Keep observing")
    operator.sees("#notice", "up to date")
    typed = {
        "Name": "GRB",
        "RA (ICRS)": "10:00:24",
        "Dec": "-00:30",
        "Exposure,": "10",
        "Finish within": "18",
    }
    operator.fills("#opportunity", typed)
    operator.presses("Add and advise")
    operator.sees("#advice", "Give Dec in degrees")
    operator.fills("#opportunity", {"Dec": "-00:30:00"})
    operator.presses("Add and advise")
    operator.sees("#advice", "Break off the exposure")
    operator.sees("#order", "Break off. Slew to GRB")
    operator.sees("#notice", "out of date")
    stored = operator.client.get("/api/v1/targets/GRB").json()
    assert (round(stored["ra_deg"], 6), stored["dec_deg"], stored["exposure_s"]) == (150.1, -0.5, 600)

    operator.expects("#steps .primary").to_have_count(0)  # a bare Done would count the whole exposure
    operator.page.get_by_label("minutes exposed").fill("4")
    operator.sees("#steps .primary", "Done")
    operator.presses(f"Done {HTML_NAME}")
    operator.sees("#receipt", "done in part")
    assert operator.entries()[-1]["part_s"] == 240


def test_a_press_is_dropped_if_the_answer_changes_under_the_finger(operator):
    operator.arrive()
    operator.expects("[data-event=done]").to_be_enabled()
    operator.page.hover("[data-event=done]")
    operator.page.mouse.down()
    operator.reports_elsewhere(event="done", target=HTML_NAME)
    operator.sees("[data-event=done]", "M13")
    operator.expects("[data-event=done]").to_be_enabled()
    operator.page.hover("[data-event=done]")
    operator.page.mouse.up()
    operator.sees("#receipt", "the answer changed")
    assert operator.log() == [("done", HTML_NAME)]


def test_reports_count_once_and_keep_their_time_when_the_service_is_lost(operator):
    def lose_the_reply(route):
        route.fetch()
        route.abort()

    operator.arrive()
    operator.page.route("**/events", lose_the_reply, times=1)
    operator.presses("Acquired")
    operator.sees("#receipt", "Not confirmed")
    operator.sees("#receipt", "Logged")

    places = operator.buttons()
    operator.page.context.set_offline(True)
    operator.sees("#lost", "Lost the service")
    operator.presses("Exposing")
    pressed = times.stamp(times.now())
    operator.expects("#give-up").to_be_visible()
    assert operator.buttons() == places
    with shifted_clock(timedelta(minutes=10)):
        operator.page.context.set_offline(False)
        operator.sees("#order", "Keep observing")
    operator.expects("#lost").to_be_hidden()
    assert operator.log() == [("acquired", HTML_NAME), ("exposing", HTML_NAME)]
    assert abs(gap_s(operator.entries()[-1]["at"], pressed)) < 60

    operator.stop_service()
    operator.sees("#lost", "Do not act on this page")
    operator.expects("#countdown").to_be_empty()


def test_by_keyboard_alone_where_reads_need_the_token(operator):
    operator.arrive(with_token=False, host="0.0.0.0")
    keyboard = operator.page.keyboard
    for token, words in (("not-the-token", "dawdle token"), (operator.token, "The token is wrong")):
        operator.sees("#token-form", words)
        operator.expects("#token").to_be_focused()
        keyboard.insert_text(token)
        keyboard.press("Enter")
    operator.sees("#order", "Slew to")

    operator.page.reload()
    operator.expects("[data-event=slewing]").to_be_enabled()
    operator.page.focus("#sound")
    for key in ("Tab", "Space", "Tab", "Tab"):
        keyboard.press(key)
    operator.expects("[data-event=slewing]").to_have_css("outline-style", "solid")
    keyboard.press("Enter")
    operator.sees("#order", "Keep slewing")
    operator.expects("[data-event=slewing]").to_be_focused()

    operator.page.route("**/main.js", lambda route: route.abort())  # red light must not wait for it
    operator.page.reload()
    operator.expects("html").to_have_css("color", "rgb(255, 0, 0)")


def test_a_closure_from_an_earlier_night_offers_to_open(operator):
    operator.observatory.close("fault", at=times.now() - timedelta(days=2))
    operator.arrive()
    operator.sees("#order", "Park")
    assert operator.entries() == []
    operator.expects("#dome .primary").to_have_text("Open")


def test_the_morning_lists_what_was_required_or_linked_and_not_had(operator):
    observatory = operator.observatory
    observatory.targets.edit("LMC", required=True)
    observatory.targets.add("Standard", ra=251, dec=36, exposure=60, follows="M13")
    with pytest.warns(UserWarning, match="never rises"):
        observatory.solve(at=times.now())
    with shifted_clock(timedelta(hours=12)):
        observatory.log("done", "M13", at=times.now() - timedelta(hours=5))
        operator.arrive()
        operator.opens("Morning")
        operator.expects("#shortfalls li").to_have_text(
            [re.compile("^LMC is required"), re.compile("Standard")]
        )


def test_thousands_of_targets_on_a_phone_and_a_night_with_no_plan(operator):
    rows = "".join(f"Field {n},{n / 10},-80\n" for n in range(2500))
    operator.imports(f"name,ra_deg,dec_deg\n{rows}")
    operator.page.set_viewport_size({"width": 360, "height": 740})
    operator.arrive()
    operator.opens("Targets")
    operator.sees("#found", "1\N{EN DASH}50 of 2,503")
    operator.presses("Next")
    operator.expects("#target-rows .what b").to_have_text([f"Field {n}" for n in range(47, 97)])
    operator.page.get_by_label("Search").fill("field2499")
    operator.expects("#target-rows .what b").to_have_text(["Field 2499"])
    operator.looks("search")
    operator.opens("Season")
    operator.sees("#no-season", "nights_ahead")
    operator.looks("no-season")
    operator.opens("Tonight")

    with shifted_clock(timedelta(days=20)):
        operator.sees("#order", "No plan for tonight")
        operator.expects("[data-event=done]").to_be_disabled()
        operator.presses("Solve now")
        operator.sees("#notice", "Waiting for the solver")


def test_a_calibration_is_shown_and_reported(operator, tmp_path):
    with (tmp_path / "dome" / "dawdle.toml").open("a") as config:
        config.write("\n[calibrations.focus]\nduration_s = [[120, 1]]\nevery_s = 5400\n")
    operator.arrive()
    operator.sees("#order", "Slew to")
    places = operator.buttons()
    operator.presses("Acquired")
    operator.sees("#order", f"Calibrate (focus) on {HTML_NAME}")
    operator.sees("#aim", "Airmass1.")
    operator.sees("#visits", "(focus)")
    assert operator.buttons() == places
    operator.presses("Calibrated (focus)")
    operator.sees("#order", f"Observe {HTML_NAME}")
    operator.expects("#calibrated").to_be_hidden()
    operator.sees("#steps .primary", "Exposing")
    assert operator.log() == [("acquired", HTML_NAME), ("calibrated", None)]


def test_a_skip_and_a_choice_of_the_next_best(operator):
    operator.imports("name,ra,dec,priority,exposure_s\nM44,130.1,19.67,0.01,600\n")
    operator.arrive()
    operator.presses("M44 ")
    operator.sees("#order", "Keep slewing to M44")
    operator.presses("Skip M44")
    operator.sees("#order", f"Slew to {HTML_NAME}")
    operator.presses(f"Skip {HTML_NAME}")
    operator.expects("#visits tr").to_contain_text(["M44skipped", f"{HTML_NAME}skipped", "M13next"])
    operator.expects("#visits tr").to_have_count(3)
    assert operator.log() == [("slewing", "M44"), ("skipped", "M44"), ("skipped", HTML_NAME)]


def test_a_report_outlives_a_reload(operator):
    operator.arrive()
    operator.page.route("**/events", lambda route: route.abort())
    operator.presses("Acquired")
    operator.sees("#receipt", "Not confirmed")
    operator.page.goto("about:blank")
    operator.page.unroute("**/events")
    operator.page.goto(operator.url)
    operator.sees("#order", "Observe")
    operator.page.reload()
    operator.sees("#order", "Observe")
    assert operator.log() == [("acquired", HTML_NAME)]


def test_the_sound_comes_once_shortly_before_the_end(operator):
    operator.page.add_init_script(
        """window.delays = [];
        const { start } = OscillatorNode.prototype;
        OscillatorNode.prototype.start = function (at) {
            if (this.frequency.value === 660) delays.push(at - this.context.currentTime);
            start.call(this, at);
        };"""
    )
    operator.arrive()
    operator.reports_elsewhere(event="exposing", target=HTML_NAME)
    operator.presses("Sound")  # which plays it once
    operator.sees("#countdown", "29 min")
    end = datetime.fromisoformat(operator.answer()["end"])
    for left_s, shown in ((110, "1 min"), (50, re.compile(r"^\d+ s left"))):
        operator.waits_until(times.stamp(end - timedelta(seconds=left_s)))
        operator.sees("#countdown", shown)
    _, delay_s = operator.page.evaluate("delays")
    assert delay_s <= 110 - 30


def test_red_light_leaves_no_other_colour_on_any_page(operator):
    operator.arrive()
    operator.presses("Red light")
    for page, drawn in (("Tonight", "#sky-map .dot.current"), ("Targets", ".hours"), ("Morning", "#uses li")):
        operator.opens(page)
        operator.expects(f"{drawn} >> nth=0").to_be_visible()
        operator.page.keyboard.press("Control+A")
        pixels = imread(io.BytesIO(operator.page.screenshot()))
        assert (pixels[..., 0].max(), pixels[..., 1:3].max()) == (1, 0)
