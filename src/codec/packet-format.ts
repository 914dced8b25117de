import { checkKeys, describe } from '../bytes/arguments.js';
import { viewBytes } from '../bytes/view.js';
import { checkArray, checkRecord } from './checks.js';
import { Cursor } from './cursor.js';
import { compileSchema, type Field } from './layout.js';
import { readExtensible, readRecord } from './read-fields.js';
import type { Block, Packet, PacketInput, Schema } from './types.js';
import { writeBytes, writeExtensible, writeRecord, writeString } from './write-fields.js';
import type { Writer } from './writer.js';

const MAX_BLOCKS = 255;

// A packet is runs of blocks, then a payload, each behind a tag.
const NO_PAYLOAD = 0;
const STRING_PAYLOAD = 1;
const BYTES_PAYLOAD = 2;
/** For later versions of the format. No schema has a type with this tag. */
const RESERVED = 3;
// Declared payloads take the even tags and blocks the odd ones, so that adding a type renumbers no other.
const FIRST_PAYLOAD = 4;
const FIRST_BLOCK = 5;

interface Tagged {
  readonly tag: number;
  readonly record: Field;
}

/** Writes and reads the packets of one schema. */
export class PacketFormat<S extends Schema> {
  readonly #blocks = new Map<unknown, Tagged>();
  readonly #payloads = new Map<unknown, Tagged>();
  readonly #recordsByTag: (Field | undefined)[] = [];

  constructor(schema: S) {
    const { blocks, payloads } = compileSchema(schema);
    blocks.forEach((record, index) => this.#add(this.#blocks, FIRST_BLOCK + 2 * index, record));
    payloads.forEach((record, index) => this.#add(this.#payloads, FIRST_PAYLOAD + 2 * index, record));
  }

  write(writer: Writer, packet: PacketInput<S>): void {
    for (const key in checkRecord(packet, 'packet')) {
      if (key !== 'blocks' && key !== 'payload') checkKeys(packet, 'packet', ['blocks', 'payload']);
    }
    if (packet.blocks !== undefined) this.#writeBlocks(writer, checkArray(packet.blocks, 'blocks'));
    this.#writePayload(writer, packet.payload);
  }

  readBlocks(bytes: Uint8Array): Block<S>[] {
    const blocks: Block<S>[] = [];
    this.#readRuns(new Cursor(bytes), blocks);
    return blocks;
  }

  /** Returns `undefined`, with the payload unread, when `filter` refuses the blocks. */
  read(bytes: Uint8Array, filter?: (blocks: Block<S>[]) => boolean): Packet<S> | undefined {
    const cursor = new Cursor(bytes);
    const blocks: Block<S>[] = [];
    const tag = this.#readRuns(cursor, blocks);
    if (filter && !filter(blocks)) return undefined;
    const packet = tag === NO_PAYLOAD ? { blocks } : { blocks, payload: this.#readPayload(cursor, tag) };
    if (cursor.remaining > 0) cursor.fail('the packet', 'is followed by other bytes');
    return packet as Packet<S>;
  }

  #add(group: Map<unknown, Tagged>, tag: number, record: Field): void {
    group.set(record.name, { tag, record });
    this.#recordsByTag[tag] = record;
  }

  #writeBlocks(writer: Writer, blocks: readonly unknown[]): void {
    const count = blocks.length;
    if (count > MAX_BLOCKS) throw new RangeError(`blocks must hold at most ${MAX_BLOCKS}, got ${count}`);
    let run: Tagged | undefined;
    let runType: unknown;
    let runLengthAt = 0;
    for (let index = 0; index < count; index++) {
      const block = checkRecord(blocks[index], 'each of blocks');
      const type = block.type;
      if (run === undefined || type !== runType) {
        run = this.#blocks.get(type) ?? refuseType(type, `blocks[${index}]`, this.#blocks);
        runType = type;
        writer.varint(run.tag);
        runLengthAt = writer.length;
        writer.byte(0);
      }
      writer.bytes[runLengthAt]++;
      writeRecord(writer, run.record.children, block);
    }
  }

  #writePayload(writer: Writer, payload: unknown): void {
    if (payload === undefined) {
      writer.byte(NO_PAYLOAD);
    } else if (typeof payload === 'string') {
      writer.byte(STRING_PAYLOAD);
      writeString(writer, payload);
    } else if (typeof payload === 'object' && payload !== null && 'type' in payload) {
      const { tag, record } = this.#payloads.get(payload.type) ?? refuseType(payload.type, 'payload', this.#payloads);
      writer.varint(tag);
      if (record.kind === 'extensible') writeExtensible(writer, record.children, payload);
      else writeRecord(writer, record.children, payload);
    } else {
      writer.byte(BYTES_PAYLOAD);
      writeBytes(writer, viewBytes(payload, 'payload', 'a string, bytes or an object with a type'));
    }
  }

  /** Fills `blocks`, and returns the tag of the payload behind them. */
  #readRuns(cursor: Cursor, blocks: unknown[]): number {
    for (;;) {
      const tag = cursor.varint('the packet');
      if (tag < FIRST_BLOCK || tag % 2 === 0) return tag;
      const { name, children } =
        this.#recordsByTag[tag] ?? cursor.fail('a block', `has the unknown tag ${tag}`, 'unknown');
      const count = cursor.byte(name);
      if (count === 0) cursor.fail(name, 'has a run of no blocks');
      if (blocks.length + count > MAX_BLOCKS) cursor.fail('the packet', `has more than ${MAX_BLOCKS} blocks`);
      for (let i = 0; i < count; i++) blocks.push(readRecord(cursor, children, typed(name)));
    }
  }

  #readPayload(cursor: Cursor, tag: number): unknown {
    if (tag === STRING_PAYLOAD) return cursor.text(cursor.varint('payload'), 'payload');
    if (tag === BYTES_PAYLOAD) return cursor.raw(cursor.varint('payload'), 'payload');
    if (tag === RESERVED) cursor.fail('payload', `has the unknown tag ${tag}`);
    const record = this.#recordsByTag[tag] ?? cursor.fail('payload', `has the unknown tag ${tag}`, 'unknown');
    const payload = typed(record.name);
    return record.kind === 'extensible'
      ? readExtensible(cursor, record, payload)
      : readRecord(cursor, record.children, payload);
  }
}

function typed(type: string): Record<string, unknown> {
  const record: Record<string, unknown> = {};
  record.type = type;
  return record;
}

function refuseType(type: unknown, owner: string, group: Map<unknown, Tagged>): never {
  const declared = [...group.keys()].map(describe).join(', ') || 'there are none';
  const ErrorType = typeof type === 'string' ? RangeError : TypeError;
  throw new ErrorType(`${owner}.type must be a declared type (${declared}), got ${describe(type)}`);
}
