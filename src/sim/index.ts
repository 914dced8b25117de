export { type LinkConditions, presets } from './conditions.js';
export { Link, type LinkOptions, type LinkStats } from './link.js';
export { LinkedPair, type LinkedPairOptions } from './linked-pair.js';
export { renderTimeline, type TimelineOptions } from './timeline/render.js';
