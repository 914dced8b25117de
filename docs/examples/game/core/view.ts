import type { Blend } from '../../techniques/interpolation.js';
import type { Message, Point } from './protocol.js';
import { distance } from './world.js';

/** What has moved farther between two snapshots is something new, such as the firefly that replaces a caught one. */
export const JUMP_DISTANCE = 120;

/** What to draw in one frame. */
export type View = Pick<Message<'snapshot'>, 'fireflies' | 'lanterns'>;

export function viewBetween({ from, to, share }: Blend<Message<'snapshot'>>): View {
  function between<Thing extends Point>(before: Point | undefined, after: Thing): Thing {
    if (!before || distance(before, after) > JUMP_DISTANCE) return { ...after };
    return { ...after, x: before.x + (after.x - before.x) * share, y: before.y + (after.y - before.y) * share };
  }
  const lanternBefore = (seat: number): Point | undefined => from.lanterns.find((lantern) => lantern.seat === seat);
  return {
    fireflies: to.fireflies.map((firefly, index) => between(from.fireflies[index], firefly)),
    lanterns: to.lanterns.map((lantern) => between(lanternBefore(lantern.seat), lantern)),
  };
}
