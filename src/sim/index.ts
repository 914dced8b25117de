export { type LinkConditions, presets } from './conditions.js';
export { Link, type LinkOptions, type LinkStats } from './link.js';
export { LinkedPair, type LinkedPairOptions } from './linked-pair.js';
export { Network } from './network/network.js';
export type { ClientWiring, NetworkOptions, ServerWiring } from './network/types.js';
export { renderTimeline, type TimelineOptions } from './timeline/render.js';
