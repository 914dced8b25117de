/** The largest packet on a link, headers included. */
export const FULL_PACKET_BYTES = 1500;

export interface Packet {
  readonly bytes: number;
  readonly flow: number;
  /** Its flow's one-way delay behind the bottleneck. */
  readonly delayMs: number;
  readonly sentMs: number;
  readonly arrive: () => void;
  readonly drop: (cause: 'queue' | 'radio') => void;
}

/** What a queue knows of its link. */
export interface Bottleneck {
  readonly bytesPerMs: number;
  readonly limitBytes: number;
  /** The bytes that may cross right now. */
  readonly tokenBytes: number;
  readonly random: () => number;
}

export interface Queue {
  push(packet: Packet): void;
  pull(nowMs: number): Packet | undefined;
  /** Called each millisecond. */
  step?(nowMs: number): void;
}

/** Drops what arrives while it is full. */
export class DropTail implements Queue {
  bytes = 0;
  readonly #packets: Packet[] = [];

  constructor(protected readonly link: Bottleneck) {}

  push(packet: Packet): void {
    if (this.bytes + packet.bytes > this.link.limitBytes) return packet.drop('queue');
    this.#packets.push(packet);
    this.bytes += packet.bytes;
  }

  pull(): Packet | undefined {
    const packet = this.#packets.shift();
    if (packet) this.bytes -= packet.bytes;
    return packet;
  }
}

/** Nothing waits: what finds no tokens is dropped. */
export class Policer extends DropTail {
  override push(packet: Packet): void {
    if (this.bytes + packet.bytes > this.link.tokenBytes) packet.drop('queue');
    else super.push(packet);
  }
}
