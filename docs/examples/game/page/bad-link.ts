import type { Bytes } from 'reliable-endpoint';
import { Link } from 'reliable-endpoint/sim';

/** One direction of the page's own link, made worse by the simulator. */
export class BadLink<Datagram extends Bytes> {
  readonly #deliver: (datagram: Datagram | Uint8Array<ArrayBuffer>, sinceUpdateMs?: number) => void;
  readonly #link: Link;
  #isOn = false;

  constructor(seed: number, deliver: (datagram: Datagram | Uint8Array<ArrayBuffer>, sinceUpdateMs?: number) => void) {
    this.#deliver = deliver;
    this.#link = new Link({ seed, deliver });
  }

  configure(loss: number, delayMs: number): void {
    this.#isOn = loss > 0 || delayMs > 0;
    this.#link.configure({ loss, delayMs });
  }

  send(datagram: Datagram, sinceUpdateMs?: number): void {
    // A `Link` delivers only in `update`, so even a perfect one would add to the round trip.
    if (this.#isOn) this.#link.send(datagram);
    else this.#deliver(datagram, sinceUpdateMs);
  }

  update(dtMs: number): void {
    this.#link.update(dtMs);
  }
}
