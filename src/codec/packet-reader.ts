import { checkKeys, checkType } from '../bytes/arguments.js';
import type { Bytes } from '../bytes/view.js';
import { DecodeError } from './decode-error.js';
import { FrameReader, type FrameReaderOptions, type FrameReaderStats } from './frame-reader.js';
import type { PacketFormat } from './packet-format.js';
import type { Block, Packet, Schema } from './types.js';

/** Options of `protocol.reader`. */
export interface PacketReaderOptions<S extends Schema> extends FrameReaderOptions {
  /** Sees a packet's blocks before its payload is decoded. Returning false drops the packet. */
  filter?: (blocks: Block<S>[]) => boolean;
}

/** What a `PacketReader` holds and has passed over. */
export interface PacketReaderStats extends FrameReaderStats {
  /** Packets that `filter` dropped. */
  readonly filteredPackets: number;
  /** Intact frames that hold no packet of this protocol. */
  readonly undecodablePackets: number;
}

/**
 * Finds what `protocol.frame` wrote in a stream that is cut anywhere and may hold garbage or damage.
 *
 * @example
 * const reader = protocol.reader();
 * socket.on('data', (chunk) => reader.push(chunk).forEach(handle));
 * socket.on('end', () => reader.end().forEach(handle));
 */
export class PacketReader<S extends Schema> {
  readonly #frames: FrameReader;
  readonly #filter: PacketReaderOptions<S>['filter'];
  // These are members and not local variables, so that no other packet is lost when `filter` throws.
  readonly #bodies: Uint8Array[] = [];
  #nextBody = 0;
  readonly #packets: Packet<S>[] = [];
  #filtering = false;
  readonly #counts = { filteredPackets: 0, undecodablePackets: 0 };
  readonly #format: PacketFormat<S>;

  constructor(format: PacketFormat<S>, options: PacketReaderOptions<S>) {
    this.#format = format;
    checkKeys(options, 'options', ['filter', 'maxBodyBytes']);
    const { filter, maxBodyBytes } = options;
    this.#frames = new FrameReader({ maxBodyBytes });
    if (filter === undefined) return;
    checkType(filter, 'filter', 'function');
    this.#filter = (blocks) => {
      this.#filtering = true;
      const keep = filter(blocks);
      this.#filtering = false;
      return keep;
    };
  }

  /** A snapshot of the counts. */
  get stats(): PacketReaderStats {
    return { ...this.#frames.stats, ...this.#counts };
  }

  /** Takes the next piece of the stream, keeping no reference to it, and returns the packets that it completes. */
  push(chunk: Bytes): Packet<S>[] {
    return this.#decodeAll(this.#frames.push(chunk));
  }

  /** Gives up an unfinished frame and returns the packets behind it. The reader can be used again. */
  end(): Packet<S>[] {
    return this.#decodeAll(this.#frames.end());
  }

  #decodeAll(newBodies: Uint8Array[]): Packet<S>[] {
    for (const body of newBodies) this.#bodies.push(body);
    while (this.#nextBody < this.#bodies.length) this.#decode(this.#bodies[this.#nextBody++]);
    this.#bodies.length = this.#nextBody = 0;
    return this.#packets.splice(0);
  }

  #decode(body: Uint8Array): void {
    this.#filtering = false;
    try {
      const packet = this.#format.read(body, this.#filter);
      if (packet) this.#packets.push(packet);
      else this.#counts.filteredPackets++;
    } catch (error) {
      // Whatever the filter throws is the caller's, even a DecodeError.
      if (this.#filtering || !(error instanceof DecodeError)) throw error;
      this.#counts.undecodablePackets++;
    }
  }
}
