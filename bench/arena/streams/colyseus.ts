import { loadPeer } from '../../support/optional-peer.js';
import type { Source } from './sources.js';
import { type Entity, World } from './world.js';

/** The types of a snapshot's fields. An entity's id is its key in the map. */
const FIELD_TYPES = { x: 'float32', y: 'float32', heading: 'uint8', health: 'uint8', kind: 'uint16' } as const;
const FIELDS = Object.keys(FIELD_TYPES) as (keyof typeof FIELD_TYPES)[];

type Fields = Pick<Entity, (typeof FIELDS)[number]>;

interface State {
  entities: Map<string, Fields>;
}

interface Colyseus {
  t: Record<(typeof FIELD_TYPES)[keyof Fields], () => unknown> & { map(of: unknown): unknown };
  schema<T>(fields: object, name: string): new () => T;
  Encoder: { BUFFER_SIZE: number; new (state: State): { encode(): Uint8Array; discardChanges(): void } };
  Decoder: new (state: State) => { decode(patch: Uint8Array): void };
}

/** The world's changes at each step, as `@colyseus/schema` encodes them. Throws if that is not installed. */
export function colyseusPatches(): Source {
  const { t, schema, Encoder, Decoder } = loadPeer<Colyseus>('@colyseus/schema');
  const EntitySchema = schema<Fields>(
    Object.fromEntries(FIELDS.map((name) => [name, t[FIELD_TYPES[name]]()])),
    'Entity',
  );
  const StateSchema = schema<State>({ entities: t.map(EntitySchema) }, 'State');
  Encoder.BUFFER_SIZE = 64 * 1024; // The first patch holds the whole world.

  function copyInto({ entities }: State, world: World): void {
    const living = new Set(world.entities.map(({ id }) => String(id)));
    for (const key of [...entities.keys()]) if (!living.has(key)) entities.delete(key);
    for (const entity of world.entities) {
      const key = String(entity.id);
      const fields = entities.get(key) ?? new EntitySchema();
      for (const name of FIELDS) fields[name] = entity[name];
      if (!entities.has(key)) entities.set(key, fields);
    }
  }

  return (seed) => {
    const world = new World(seed);
    const [state, replica] = [new StateSchema(), new StateSchema()];
    const [encoder, decoder] = [new Encoder(state), new Decoder(replica)];
    return () => {
      world.step();
      copyInto(state, world);
      const patch = Uint8Array.from(encoder.encode());
      encoder.discardChanges();
      decoder.decode(patch);
      if (!holds(replica, world)) throw new Error("Colyseus's patches do not rebuild the world");
      return patch;
    };
  };
}

function holds({ entities }: State, world: World): boolean {
  const isHeld = (entity: Entity): boolean =>
    FIELDS.every((name) => entities.get(String(entity.id))?.[name] === Math.fround(entity[name]));
  return entities.size === world.entities.length && world.entities.every(isHeld);
}
