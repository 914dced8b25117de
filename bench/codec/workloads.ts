import { defineProtocol, type PacketInput } from 'reliable-endpoint/codec';

const schema = {
  blocks: {
    entity: { id: 'u32', x: 'f32', y: 'f32', alive: 'bool' },
    zone: { zone: 'u8' },
    input: { tick: 'u32', buttons: 'u16', aim: 'f64' },
    hit: { target: 'u32', damage: 'i16' },
    score: { team: 'u8', points: 'i32' },
    door: { door: 'u16', open: 'bool' },
  },
  payloads: { chat: { from: 'string', text: 'string' }, bag: { items: [{ name: 'string', count: 'u16' }] } },
} as const;

export const protocol = defineProtocol(schema);

export interface Workload {
  name: string;
  packet: PacketInput<typeof schema>;
  /** What the other codecs get: the same values, without our `type` tags and wrapping. */
  plain: unknown;
}

const entities = Array.from({ length: 50 }, (_, i) => ({
  id: 1000 + i,
  x: Math.fround(500 * Math.sin(i + 1)),
  y: Math.fround(500 * Math.cos(i + 1)),
  alive: i % 7 !== 0,
}));
const chat = { from: 'player-17', text: 'Meet at the north gate in two minutes' };

export const workloads: Workload[] = [
  {
    name: '50-entity snapshot',
    packet: { blocks: entities.map(({ id, x, y, alive }) => ({ type: 'entity', id, x, y, alive })) },
    plain: entities,
  },
  { name: 'chat message', packet: { payload: { type: 'chat', from: chat.from, text: chat.text } }, plain: chat },
];

/** Every codec meets these shapes first, as in a real game: code that has seen only one shape runs too fast. */
export const otherTraffic: Workload['packet'] = {
  blocks: [
    { type: 'zone', zone: 3 },
    { type: 'input', tick: 9000, buttons: 5, aim: 0.1 },
    { type: 'hit', target: 1001, damage: -12 },
    { type: 'score', team: 1, points: 70_000 },
    { type: 'door', door: 4, open: true },
  ],
  payload: { type: 'bag', items: [{ name: 'rope', count: 2 }] },
};
