// The service's samples of the sky, read at any time between them.

const RADIANS = Math.PI / 180;

/** On a map of the sky with the zenith at 0 and the horizon at 1. North is up and east is left, as when looking up. */
export function projected(altitudeDeg, azimuthDeg) {
  const radius = (90 - altitudeDeg) / 90;
  return [-radius * Math.sin(azimuthDeg * RADIANS), -radius * Math.cos(azimuthDeg * RADIANS)];
}

export function skyOf(reply) {
  const timesMs = reply.times.map(Date.parse);

  function between(atMs, valueOf) {
    const after = timesMs.findIndex((timeMs) => timeMs > atMs);
    if (after <= 0) return valueOf(after ? timesMs.length - 1 : 0);
    const share = (atMs - timesMs[after - 1]) / (timesMs[after] - timesMs[after - 1]);
    return valueOf(after - 1) * (1 - share) + valueOf(after) * share;
  }

  const trackOf = ({ altitude_deg, azimuth_deg, ruled_out }) => ({
    ruledOut: ruled_out,
    altitudeAt: (atMs) => between(atMs, (n) => altitude_deg[n]),
    // Interpolated on the map, since an azimuth jumps at north and near the zenith.
    placeAt: (atMs) => [0, 1].map((axis) => between(atMs, (n) => projected(altitude_deg[n], azimuth_deg[n])[axis])),
  });

  return {
    night: reply.night,
    timesMs,
    sun: trackOf({ altitude_deg: reply.sun_altitude_deg }),
    moon: trackOf(reply.moon),
    moonIllumination: reply.moon_illumination,
    lowestDeg: reply.lowest_deg,
    horizon: reply.horizon,
    targets: new Map(reply.targets.map((each) => [each.name, trackOf(each)])),
  };
}
