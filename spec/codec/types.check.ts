// Compiled by types.spec.ts and never run. An `@ts-expect-error` above a line that compiles is itself an error.

import {
  type DecodeError,
  defineProtocol,
  extensible,
  type Packet,
  type Payload,
  type PayloadInput,
  payloadOf,
  type Schema,
} from '../../src/codec/index.js';

/** Compiles only where the two types are the same, which `any` is with nothing else. */
declare function same<A, B>(
  ...proof: (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? [] : [never]
): void;

const protocol = defineProtocol({
  blocks: { entity: { id: 'u32', alive: 'bool' }, key: { serial: 'u64', hash: 'bytes[4]' } },
  payloads: {
    chat: { text: 'string', 'to?': ['string'] },
    bag: { items: [{ count: 'u8', 'icon?': 'bytes' }], at: { x: 'f32' } },
  },
});

protocol.encode({});
protocol.encode({ blocks: [{ type: 'key', serial: 1n, hash: new ArrayBuffer(4) }], payload: 'text' });
protocol.encode({ payload: { type: 'chat', text: 'hi', to: ['a'] as readonly string[] } });
protocol.frame({ payload: { type: 'bag', items: [{ count: 1 }], at: { x: 1 } } });

// @ts-expect-error A field is missing.
protocol.encode({ blocks: [{ type: 'entity', id: 1 }] });
// @ts-expect-error A field has the wrong type.
protocol.encode({ blocks: [{ type: 'entity', id: '1', alive: true }] });
// @ts-expect-error The field belongs to another block.
protocol.encode({ blocks: [{ type: 'entity', id: 1, alive: true, serial: 1n }] });
// @ts-expect-error 64 bits need a bigint.
protocol.encode({ blocks: [{ type: 'key', serial: 1, hash: new Uint8Array(4) }] });
// @ts-expect-error A payload is no block.
protocol.encode({ blocks: [{ type: 'chat', text: 'hi' }] });
// @ts-expect-error An optional field is misspelt.
protocol.encode({ payload: { type: 'chat', text: 'hi', too: [] } });
// @ts-expect-error A nested field is missing.
protocol.frame({ payload: { type: 'bag', items: [{}], at: { x: 1 } } });
// @ts-expect-error No blocks are declared.
defineProtocol({ payloads: {} }).encode({ blocks: [{ type: 'entity' }] });
// @ts-expect-error There is no such field type.
defineProtocol({ payloads: { chat: { text: 'str' } } });
// @ts-expect-error Blocks have a fixed size.
defineProtocol({ blocks: { chat: { text: 'string' } } });

const packet = protocol.decode(new Uint8Array(1));
protocol.encode(packet);

for (const block of packet.blocks) {
  // @ts-expect-error Not every block has an id.
  void block.id;
  if (block.type === 'entity') same<typeof block, { type: 'entity'; id: number; alive: boolean }>();
  else same<typeof block, { type: 'key'; serial: bigint; hash: Uint8Array }>();
}

const { payload } = packet;
if (typeof payload === 'object' && 'type' in payload) {
  if (payload.type === 'chat') same<typeof payload.to, string[] | undefined>();
  else same<typeof payload.items, { count: number; icon?: Uint8Array | undefined }[]>();
}

protocol.reader({ filter: (blocks) => blocks.some((block) => block.type === 'entity' && block.alive) });
// @ts-expect-error There is no such block.
protocol.reader({ filter: (blocks) => blocks.some((block) => block.type === 'zone') });

const schema = { blocks: { zone: { id: 'u8' } } } as const;
const zones = defineProtocol(schema).reader().end();
same<typeof zones, Packet<typeof schema>[]>();
same<(typeof zones)[0]['payload'], string | Uint8Array | undefined>();
void zones;

declare const madeAtRunTime: Schema;
defineProtocol(madeAtRunTime).encode({ blocks: [{ type: 'any', id: 1 }], payload: { type: 'other', list: [] } });

const SIZE = 4096;
declare const computed: number;
declare const names: string[];
const gameSchema = {
  blocks: { unit: { pose: 'enum[idle,run, jump ]', x: `q16[0,${SIZE}]`, y: `q24[-0.5, ${computed}]` } },
  payloads: {
    hit: { id: 'varuint', change: 'varint', by: ['enum[sword]'] },
    pick: { item: `enum[${names.join()}]`, 'icon?': 'bytes' },
  },
} as const;
const game = defineProtocol(gameSchema);
const decoded = game.decode(new Uint8Array(1));
same<(typeof decoded.blocks)[0], { type: 'unit'; pose: 'idle' | 'run' | 'jump'; x: number; y: number }>();
same<Payload<typeof gameSchema, 'hit'>, { type: 'hit'; id: number; change: number; by: 'sword'[] }>();
same<Payload<typeof gameSchema, 'pick'>['item'], string>();
same<Payload<typeof gameSchema>['type'], 'hit' | 'pick'>();
same<Payload<typeof schema>, never>();

// @ts-expect-error There is no such name.
game.encode({ blocks: [{ type: 'unit', pose: 'fly', x: 0, y: 0 }] });
// @ts-expect-error There is no such payload.
export type Miss = Payload<typeof gameSchema, 'miss'>;
// @ts-expect-error Blocks have a fixed size.
defineProtocol({ blocks: { unit: { id: 'varuint' } } });
// @ts-expect-error A range has two ends.
defineProtocol({ blocks: { unit: { x: 'q16[5]' } } });

const send = (payload: PayloadInput<typeof gameSchema>) => game.encode({ payload });
send({ type: 'pick', item: 'any', icon: new ArrayBuffer(1) });

const declared = payloadOf(decoded);
switch (declared?.type) {
  case 'hit':
    same<typeof declared.change, number>();
    send(declared);
    break;
  case 'pick':
  case undefined:
    break;
  default:
    same<typeof declared, never>();
}
same<Payload<Schema>['type'], string>();
void payloadOf(defineProtocol(madeAtRunTime).decode(new Uint8Array(1)))?.type;

const growingSchema = {
  payloads: {
    move: extensible({ x: 'u8', 'pose?': 'enum[idle,run]' }),
    world: {
      units: [extensible({ id: 'u64', 'icon?': 'bytes' })],
      'sky?': extensible({ sun: extensible({ x: 'f32' }) }),
    },
  },
} as const;
const growing = defineProtocol(growingSchema);
type World = Payload<typeof growingSchema, 'world'>;
same<Payload<typeof growingSchema, 'move'>, { type: 'move'; x: number; pose?: 'idle' | 'run' | undefined }>();
same<World['units'], { id: bigint; icon?: Uint8Array | undefined }[]>();
same<World['sky'], { sun: { x: number } } | undefined>();
growing.encode({ payload: { type: 'world', units: [{ id: 1n, icon: new ArrayBuffer(1) }] } });
const inline = payloadOf(
  defineProtocol({ payloads: { a: extensible({ b: [extensible({ c: 'bool' })] }) } }).decode(new Uint8Array(1)),
);
same<typeof inline, { type: 'a'; b: { c: boolean }[] } | undefined>();
void inline;
same<DecodeError['code'], 'unknown' | 'malformed'>();

// @ts-expect-error A field is missing.
growing.encode({ payload: { type: 'move' } });
// @ts-expect-error A block cannot be extensible.
defineProtocol({ blocks: { unit: extensible({ id: 'u8' }) } });
// @ts-expect-error Only a record can.
extensible(['u8']);
// @ts-expect-error There is no such field type.
extensible({ id: 'u9' });
