import { seededRandom } from '../../support/random.js';

const ENTITIES = 500;
const ENTITY_BYTES = 16;

export interface Entity {
  id: number;
  x: number;
  y: number;
  heading: number;
  health: number;
  kind: number;
  isMoving: boolean;
}

/**
 * A game's state: 500 entities in order of id, of which about 100 are on the move at any time. One dies and one is born
 * each step, so the bytes behind them shift.
 */
export class World {
  readonly entities: Entity[] = [];
  readonly #random: () => number;
  #nextId = 0;

  constructor(seed: number) {
    this.#random = seededRandom(seed);
    while (this.entities.length < ENTITIES) this.#spawn();
  }

  step(): void {
    const random = this.#random;
    this.entities.splice(this.#below(ENTITIES), 1);
    this.#spawn();
    for (const entity of this.entities) {
      if (random() < (entity.isMoving ? 0.04 : 0.01)) entity.isMoving = !entity.isMoving;
      if (random() < 0.005) entity.health = this.#below(256);
      if (!entity.isMoving) continue;
      if (random() < 0.2) entity.heading = (entity.heading + this.#below(33) - 16) & 255;
      entity.x += 0.25 * Math.cos((entity.heading * Math.PI) / 128);
      entity.y += 0.25 * Math.sin((entity.heading * Math.PI) / 128);
    }
  }

  /** The whole state, in 8,000 bytes. */
  snapshot(): Uint8Array {
    const view = new DataView(new ArrayBuffer(ENTITY_BYTES * ENTITIES));
    this.entities.forEach(({ id, x, y, heading, health, kind }, index) => {
      const at = ENTITY_BYTES * index;
      view.setUint32(at, id, true);
      view.setFloat32(at + 4, x, true);
      view.setFloat32(at + 8, y, true);
      view.setUint8(at + 12, heading);
      view.setUint8(at + 13, health);
      view.setUint16(at + 14, kind, true);
    });
    return new Uint8Array(view.buffer);
  }

  #below(limit: number): number {
    return Math.floor(this.#random() * limit);
  }

  #spawn(): void {
    this.entities.push({
      id: this.#nextId++,
      x: 1000 * this.#random(),
      y: 1000 * this.#random(),
      heading: this.#below(256),
      health: 255,
      kind: this.#below(40),
      isMoving: this.#below(5) === 0,
    });
  }
}
