import { decode, encode } from './protocol.js';

const bytes = encode({ type: 'steer', x: 1, y: 0 });
console.log(bytes.length, decode(bytes));
console.log(decode(Uint8Array.of(99, 99)));
