import { type Contestant, type GameSide, STATE_CHANNEL } from '../../contestant.js';

export const CLASSIC = 'Classic';

const NO_STATE = new Uint8Array(0);

/**
 * The classic method: each tick's one datagram holds all unacknowledged messages, which are of one size. It begins with
 * how many messages have been received and the number of its own first, as a u16 each. Where a game's state follows the
 * messages, a byte counts them.
 */
export function classic(messageBytes: number, { carriesState = false } = {}): Contestant<GameSide> {
  const headerBytes = carriesState ? 5 : 4;
  return ({ transmit, deliver }) => {
    const unacknowledged: Uint8Array[] = [];
    let state: Uint8Array = NO_STATE;
    let [acknowledged, received] = [0, 0];

    function flush(): void {
      const datagram = Buffer.concat([new Uint8Array(headerBytes), ...unacknowledged, state]);
      datagram.writeUInt16LE(received, 0);
      datagram.writeUInt16LE(acknowledged, 2);
      if (carriesState) datagram.writeUInt8(unacknowledged.length, 4);
      state = NO_STATE;
      transmit(datagram);
    }

    function input(bytes: Uint8Array): void {
      const datagram = Buffer.from(bytes);
      acknowledged += unacknowledged.splice(0, datagram.readUInt16LE(0) - acknowledged).length;
      const first = datagram.readUInt16LE(2);
      const end = first + (carriesState ? datagram[4] : (datagram.length - headerBytes) / messageBytes);
      const offsetOf = (number: number): number => headerBytes + (number - first) * messageBytes;
      for (; received < end; received++) deliver(datagram.subarray(offsetOf(received), offsetOf(received + 1)), 0);
      if (offsetOf(end) < datagram.length) deliver(datagram.subarray(offsetOf(end)), STATE_CHANNEL);
    }

    return {
      send: (message) => void unacknowledged.push(message),
      sendState: (newest) => void (state = newest),
      input,
      tick: flush,
      flush,
    };
  };
}
