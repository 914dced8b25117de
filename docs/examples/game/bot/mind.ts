import type { Player } from '../core/player.js';
import { distance, LANTERN_PRICE } from '../core/world.js';

/** Slower than a person can be, so that the bot can be beaten. */
const EFFORT = 0.45;
const WANTED_LEVEL = 2;

/** Steers for the nearest firefly, and buys a little. */
export function think(player: Player): void {
  const { lantern, snapshot } = player;
  if (!lantern || !snapshot) return;
  const nearest = snapshot.fireflies.reduce((a, b) => (distance(a, lantern) <= distance(b, lantern) ? a : b));
  const heading = Math.atan2(nearest.y - lantern.y, nearest.x - lantern.x);
  player.steering = { x: EFFORT * Math.cos(heading), y: EFFORT * Math.sin(heading) };
  if (lantern.level < WANTED_LEVEL && lantern.score >= 2 * LANTERN_PRICE) player.buy();
}
