/**
 * The 0 that a fractional field starts from. V8 lays an object out anew when a whole number first becomes a fraction,
 * and on Node 20 the code that met both layouts may then never be optimised: a full server took three times as long.
 */
export const FRACTIONAL_ZERO = -0;
