"""An INDI server on the loopback, with one device that has every property and does as a test says."""

import base64
import socket
import threading
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from xml.etree import ElementTree

DEVICE = "Mock"
PLACE, PARK, TRACKING = "EQUATORIAL_EOD_COORD", "TELESCOPE_PARK", "TELESCOPE_TRACK_STATE"
MODE, RATE, PIER = "TELESCOPE_TRACK_MODE", "TELESCOPE_TRACK_RATE", "TELESCOPE_PIER_SIDE"


def switch(on, *off):
    return ["Switch", "Ok", {on: "On"} | dict.fromkeys(off, "Off")]


def number(**values):
    return ["Number", "Ok", values]


class MockIndi:
    """`on` replaces the answer to a property, which is otherwise to take the values and say Ok."""

    def __init__(self):
        self.properties = {
            "CONNECTION": switch("DISCONNECT", "CONNECT"),
            PLACE: number(RA=0, DEC=90),
            PARK: switch("UNPARK", "PARK"),
            TRACKING: switch("TRACK_OFF", "TRACK_ON"),
            MODE: switch("TRACK_SIDEREAL", "TRACK_CUSTOM"),
            RATE: number(TRACK_RATE_RA=15.041067, TRACK_RATE_DE=0),
            PIER: switch("PIER_WEST", "PIER_EAST"),
            "ON_COORD_SET": switch("SYNC", "TRACK", "SLEW"),
            "TELESCOPE_ABORT_MOTION": switch("ABORT"),
            "GEOGRAPHIC_COORD": number(LAT=28.76, LONG=342.12, ELEV=0),
            "WEATHER_STATUS": ["Light", "Ok", {"WEATHER_RAIN_HOUR": "Ok"}],
            "WEATHER_PARAMETERS": number(WEATHER_RAIN_HOUR=0),
            "WEATHER_REFRESH": switch("REFRESH"),
            "CCD_EXPOSURE": number(CCD_EXPOSURE_VALUE=0),
            "CCD_FRAME_TYPE": switch("FRAME_DARK", "FRAME_LIGHT"),
            "UPLOAD_MODE": switch("UPLOAD_LOCAL", "UPLOAD_CLIENT", "UPLOAD_BOTH"),
            "CCD1": ["BLOB", "Idle", {"CCD1": ""}],
        }
        self.on = {"WEATHER_REFRESH": lambda _: self.say("WEATHER_PARAMETERS", "Ok")}
        self.commands, self.hung, self.clock_error_s = [], False, 0
        self._clients, self._wanting_blobs, self._lock = [], set(), threading.RLock()
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        threading.Thread(target=self._accept, daemon=True).start()

    def value(self, name, member):
        return self.properties[name][2][member]

    def say(self, name, state, message="", **values):
        with self._lock:
            kind, _, members = entry = self.properties[name]
            if kind == "Switch" and values:
                members.update(dict.fromkeys(members, "Off"))
            entry[1] = state
            members.update(values)
            self._send(self._vector("set", name, message=message), self._clients)

    def send_image(self, contents, suffix=".fits"):
        vector = ElementTree.Element("setBLOBVector", device=DEVICE, name="CCD1", state="Ok")
        blob = ElementTree.SubElement(vector, "oneBLOB", name="CCD1", size=str(len(contents)), format=suffix)
        blob.text = base64.b64encode(contents).decode()
        self._send(vector, self._wanting_blobs)

    def crash_driver(self):
        self.hung = True
        self._send(ElementTree.Element("delProperty", device=DEVICE), self._clients)

    def hang_up(self):
        for client in list(self._clients):
            with suppress(OSError):
                client.shutdown(socket.SHUT_RDWR)

    def close(self):
        with suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()
        self.hang_up()

    def _vector(self, verb, name, **attributes):
        kind, state, members = self.properties[name]
        stamp = f"{datetime.now(UTC) + timedelta(seconds=self.clock_error_s):%Y-%m-%dT%H:%M:%S}"
        attributes |= {"device": DEVICE, "name": name, "state": state, "timestamp": stamp}
        vector = ElementTree.Element(f"{verb}{kind}Vector", attributes, perm="rw", rule="OneOfMany")
        for member, value in members.items():
            tag = f"{'def' if verb == 'def' else 'one'}{kind}"
            limits = {"format": "%g", "min": "0.01", "max": "3600", "step": "1"}
            ElementTree.SubElement(vector, tag, limits, name=member).text = str(value)
        return vector

    def _send(self, element, clients):
        with self._lock:
            for client in list(clients):
                with suppress(OSError):
                    client.sendall(ElementTree.tostring(element))

    def _accept(self):
        with suppress(OSError):
            while True:
                client = self._listener.accept()[0]
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                threading.Thread(target=self._serve, args=(client,), daemon=True).start()

    def _serve(self, client):
        parser = ElementTree.XMLPullParser(["end"])
        parser.feed("<stream>")
        self._clients.append(client)
        with client, suppress(OSError):
            while data := client.recv(65536):
                parser.feed(data)
                for _, element in parser.read_events():
                    if element.get("device") == DEVICE and not self.hung:
                        with self._lock:
                            self._answer(client, element)

    def _answer(self, client, element):
        name = element.get("name")
        if element.tag == "getProperties":
            for each in [name] if name else self.properties:
                self._send(self._vector("def", each), [client])
        elif element.tag == "enableBLOB":
            if element.text == "Also":
                self._wanting_blobs.add(client)
        else:
            values = {member.get("name"): member.text for member in element}
            self.commands.append((name, *values))
            self.on.get(name, lambda values: self.say(name, "Ok", **values))(values)
