// The bytes of a snapshot: its time, from which the object's position follows, and then other entities.

const TIME_BYTES = 8;
const ENTITY_BYTES = 16;

/** One entity in this many is on the move. */
const MOVING_EVERY = 10;

export function takeSnapshot(timeMs: number, byteLength: number): DataView {
  const snapshot = new DataView(new ArrayBuffer(byteLength));
  snapshot.setFloat64(0, timeMs);
  for (let id = 0, at = TIME_BYTES; at + ENTITY_BYTES <= byteLength; id++, at += ENTITY_BYTES) {
    const angle = id % MOVING_EVERY === 0 ? id + timeMs / 10_000 : id;
    snapshot.setUint32(at, id);
    snapshot.setFloat32(at + 4, 500 + 400 * Math.cos(angle));
    snapshot.setFloat32(at + 8, 500 + 400 * Math.sin(angle));
    snapshot.setUint32(at + 12, id ** 3);
  }
  return snapshot;
}
