"""Alpaca devices on the loopback that take the liberties which the specifications allow.

Their time is the test's, which moves only when the run sleeps.
"""

import json
import struct
import threading
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

NOT_IMPLEMENTED, INVALID_VALUE, NOT_CONNECTED, PARKED, DRIVER_ERROR = 0x400, 0x401, 0x407, 0x408, 0x500
EAST, WEST = 0, 1
LATITUDE_DEG, LONGITUDE_DEG = 28.76, -17.88


class RefusalError(Exception):
    def __init__(self, number):
        self.number = number


class Device:
    """Properties are attributes, in lower case. `before` holds what happens ahead of a call's answer."""

    interfaceversion, connected, lost = 1, False, False

    def __init__(self, world):
        self.world, self.before, self.commands = world, {}, []

    def answer(self, method, name, values):
        self.before.get((method, name), lambda: None)()
        if "connect" not in name and name != "interfaceversion" and not self.connected:
            raise RefusalError(NOT_CONNECTED)
        member = name if method == "GET" else f"put_{name}"
        if not hasattr(self, member):
            raise RefusalError(NOT_IMPLEMENTED)
        if method == "GET":
            return getattr(self, member)
        self.commands.append(name)
        return getattr(self, member)(values)

    def refuse_once(self, method, name, number):
        def refuse():
            del self.before[method, name]
            raise RefusalError(number)

        self.before[method, name] = refuse

    def put_connected(self, values):
        if self.interfaceversion > 3:  # as if it blocked for too long
            raise RefusalError(DRIVER_ERROR)
        self.connected = values["Connected"] == "True"

    def put_connect(self, _):
        self._polls = 0

    @property
    def connecting(self):
        self._polls += 1
        self.connected = self._polls > 1
        return not self.connected


class Mount(Device):
    canpark = canunpark = canslewasync = cansettracking = True
    name, equatorialsystem, alignmentmode, focallength = "Mock mount", 1, 2, 0.53
    sitelatitude, sitelongitude, clock_error_s = LATITUDE_DEG, LONGITUDE_DEG, 0
    atpark, tracking, slewing, sideofpier = True, False, False, -1
    rightascension, declination = 0.0, 90.0
    unpark_s, park_s, slew_s, own_flip_h = 0, 0, 20, 0.0
    cansetrightascensionrate = cansetdeclinationrate = True
    rightascensionrate = declinationrate = 0.0
    _move = 0

    @property
    def utcdate(self):
        return f"{self.world.now() + timedelta(seconds=self.clock_error_s):%Y-%m-%dT%H:%M:%S.%f}0Z"

    def hour_angle_h(self):
        days = (self.world.now() - datetime(2000, 1, 1, 12, tzinfo=UTC)) / timedelta(days=1)
        sidereal_h = 18.697374558 + 24.06570982441908 * days + LONGITUDE_DEG / 15
        return (sidereal_h - self.rightascension + 12) % 24 - 12

    def put_unpark(self, _):
        self.world.after(self.unpark_s, lambda: vars(self).update(atpark=False))

    def put_park(self, _):
        if not self.atpark:
            self._start(self.park_s, atpark=True, tracking=False)

    def put_tracking(self, values):
        self._require_unparked()
        self.tracking = values["Tracking"] == "True"

    def put_slewtocoordinatesasync(self, values):
        self._require_unparked()
        self.rightascension, self.declination = float(values["RightAscension"]), float(values["Declination"])
        self.sideofpier = EAST if self.hour_angle_h() >= self.own_flip_h else WEST
        self._start(self.slew_s)

    def put_rightascensionrate(self, values):
        self.rightascensionrate = float(values["RightAscensionRate"])

    def put_declinationrate(self, values):
        self.declinationrate = float(values["DeclinationRate"])

    def put_abortslew(self, _):
        self._require_unparked()
        self.slewing, self._move = False, self._move + 1

    def _start(self, length_s, **state):
        self.slewing, self._move = True, (move := self._move + 1)
        self.world.after(length_s, lambda: move == self._move and vars(self).update(state, slewing=False))

    def _require_unparked(self):
        if self.atpark:
            raise RefusalError(PARKED)


class Camera(Device):
    name, binx, biny, startx, starty, pixelsizex, pixelsizey = "Mock camera", 2, 2, 1, 0, 3.76, 3.76
    sensortype, bayeroffsetx, bayeroffsety, ccdtemperature = 2, 0, 0, -9.8
    gain, gains, offset, setccdtemperature = 1, ("0", "100"), 30, float("nan")
    readout_s, _began, _length_s = 0, None, 0
    imagearray = struct.pack("<11i6H", 1, 0, 0, 0, 44, 2, 8, 2, 3, 2, 0, *range(6))

    @property
    def camerastate(self):
        if self._began is None or self.imageready:
            return 0
        return 2 if self.world.seconds < self._began + self._length_s else 3

    @property
    def imageready(self):
        return self._began is not None and self.world.seconds >= self._began + self._length_s + self.readout_s

    def put_startexposure(self, values):
        self._began, self._length_s = self.world.seconds, float(values["Duration"])

    def put_abortexposure(self, _):
        self._began = None


class Wheel(Device):
    names, position = ("g", "r"), 0

    def put_position(self, values):
        self.position = int(values["Position"])


class Monitor(Device):
    issafe = True


class Station(Device):
    starfwhm = 0.8


class _Handler(BaseHTTPRequestHandler):
    protocol_version, disable_nagle_algorithm = "HTTP/1.1", True

    def do_GET(self):
        *_, kind, _, name = urlsplit(self.path).path.split("/")
        values = dict(parse_qsl(self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()))
        device, value, number = self.server.devices[kind], None, 0
        if device.lost:
            self.close_connection = True
            return
        try:
            value = device.answer(self.command, name, values)
        except RefusalError as refusal:
            number = refusal.number
        document = {"Value": value, "ErrorNumber": number, "ErrorMessage": "No." if number else ""}
        binary = isinstance(value, bytes)
        body = value if binary else json.dumps(document).encode()
        self.send_response(200)
        self.send_header("Content-Type", "application/imagebytes" if binary else "application/json")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def do_PUT(self):
        self.do_GET()

    def log_message(self, *_):
        pass


class World:
    """The devices and their time. `tracked` has declination, side and seconds of hour angle, by tick."""

    tick_s = 5

    def __init__(self):
        self.start, self.seconds, self.tracked, self._due = None, 0.0, [], []
        self.mount, self.camera, self.wheel, self.monitor = (k(self) for k in (Mount, Camera, Wheel, Monitor))
        self.station = Station(self)
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.devices = {
            "telescope": self.mount,
            "camera": self.camera,
            "filterwheel": self.wheel,
            "safetymonitor": self.monitor,
            "observingconditions": self.station,
        }
        self.address = f"127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()

    def now(self):
        return self.start + timedelta(seconds=self.seconds)

    def monotonic(self):
        return self.seconds

    def after(self, delay_s, happen):
        if delay_s:
            self._due.append((self.seconds + delay_s, happen))
        else:
            happen()

    def sleep(self, _=None):
        self.seconds += self.tick_s
        mount = self.mount
        if mount.tracking and not mount.slewing:
            mount.rightascension += mount.rightascensionrate * self.tick_s * 1.00273790935 / 3600
            mount.declination += mount.declinationrate * self.tick_s / 3600
            self.tracked.append((mount.declination, mount.sideofpier, 3600 * mount.hour_angle_h()))
        for item in [item for item in self._due if item[0] <= self.seconds]:
            self._due.remove(item)
            item[1]()

    def close(self):
        self._server.shutdown()
        self._server.server_close()
