import type { Schema } from './types.js';

/** Changes with the packet format, so that peers which would misread each other never match. */
const FORMAT_VERSION = 1;
const FNV_OFFSET_BASIS = 0xcbf29ce484222325n;
const FNV_PRIME = 0x100000001b3n;

/** The 64-bit FNV-1a hash of a valid schema's JSON, in hexadecimal. */
export function fingerprintOf({ blocks = {}, payloads = {} }: Schema): string {
  let hash = FNV_OFFSET_BASIS;
  for (const byte of new TextEncoder().encode(JSON.stringify([FORMAT_VERSION, blocks, payloads]))) {
    hash = BigInt.asUintN(64, (hash ^ BigInt(byte)) * FNV_PRIME);
  }
  return hash.toString(16).padStart(16, '0');
}
