import { checkRecord } from './checks.js';
import type { RecordType } from './types.js';

/**
 * Declares a record to whose end a later schema may add optional fields. A reader passes over those that it lacks, and
 * leaves absent those that the writer lacked. It costs one byte while the record is under 128 bytes.
 *
 * @example
 * const first = defineProtocol({ payloads: { chat: extensible({ text: 'string' }) } });
 * const second = defineProtocol({ payloads: { chat: extensible({ text: 'string', 'to?': 'string' }) } });
 */
export function extensible<const Fields extends RecordType>(record: Fields): readonly ['extensible', Fields] {
  checkRecord(record, 'the record of extensible');
  // Plain data like the rest of a schema, so it counts in the fingerprint and survives JSON. No list has two entries.
  return ['extensible', record];
}

export function isExtensible(type: unknown): type is readonly ['extensible', unknown] {
  return Array.isArray(type) && type.length === 2 && type[0] === 'extensible';
}
