import { checkInteger, checkKeys, checkNumber, checkType, describe } from '../bytes/arguments.js';
import { type Bytes, viewBytes } from '../bytes/view.js';
import type { MessageKey, MessageOptions } from '../channels/send/messages/message-options.js';
import { Qos } from '../wire/qos.js';
import { MAX_CHANNEL } from './settings.js';
import type { SendOptions } from './types.js';

export const SEND_OPTIONS = ['channel', 'ttlMs', 'receipt', 'key', 'delta'];
export const NO_OPTIONS: SendOptions = {};

const KEYED_MODES = [Qos.Unreliable, Qos.UnreliableSequenced, Qos.ReliableOrdered];
const DELTA_MODES = [Qos.UnreliableSequenced, Qos.ReliableSequenced];

const DEFAULTS: Readonly<MessageOptions> = {
  channel: 0,
  ttlMs: Infinity,
  receipt: false,
  key: undefined,
  delta: false,
};

// No callback runs while a message is queued, so all endpoints can share this.
const checked: MessageOptions = { ...DEFAULTS };

const textEncoder = new TextEncoder();

/** Short strings are encoded here, which spares a buffer each. UTF-8 takes at most three bytes a code unit. */
const textScratch = new Uint8Array(3 * 4096);

/** Throws for a mode or options that `sendMessage` does not take. The result is valid until the next call. */
export function checkSendOptions(qos: Qos, options: SendOptions): Readonly<MessageOptions> {
  if (options === NO_OPTIONS && qos === Qos.ReliableOrdered) return DEFAULTS;
  const {
    channel = 0,
    ttlMs = Infinity,
    receipt = false,
    key,
    delta = false,
  } = checkType(options, 'options', 'object');
  if (typeof qos === 'object') throw new TypeError(`qos must be a Qos, got ${describe(qos)}; options come after it`);
  checkInteger(qos, 'qos', Qos.Unreliable, Qos.ReliableSequenced);
  if (options === NO_OPTIONS) return DEFAULTS;
  checkKeys(options, 'options', SEND_OPTIONS);
  checked.channel = checkInteger(channel, 'channel', 0, MAX_CHANNEL);
  checked.ttlMs = checkNumber(ttlMs, 'ttlMs', 0, Infinity);
  checked.receipt = checkType(receipt, 'receipt', 'boolean');
  checked.key = key === undefined ? undefined : checkKey(key, qos);
  checked.delta = checkType(delta, 'delta', 'boolean');
  if (delta) checkMode('delta', qos, DELTA_MODES);
  return checked;
}

/** The bytes of a message, not copied. Those of a string are valid until the next call. */
export function messageBytesOf(data: string | Bytes): Uint8Array {
  if (typeof data === 'string') return encodeText(data);
  const bytes = viewBytes(data, 'data', 'a string, an ArrayBuffer or a view of one');
  if (bytes.length === 0) checkAttached(bytes);
  return bytes;
}

function checkKey(key: MessageKey, qos: Qos): MessageKey {
  if (typeof key !== 'string' && typeof key !== 'number') {
    throw new TypeError(`key must be a number or a string, got ${describe(key)}`);
  }
  // Every entity whose id went missing in a sum would replace the others.
  if (Number.isNaN(key)) throw new RangeError('key must be a number or a string, got NaN');
  checkMode('key', qos, KEYED_MODES);
  return key;
}

function checkMode(option: string, qos: Qos, modes: readonly Qos[]): void {
  if (modes.includes(qos)) return;
  throw new TypeError(`${option} is for ${modes.map((mode) => Qos[mode]).join(', ')}; got ${Qos[qos]}`);
}

function encodeText(text: string): Uint8Array {
  if (3 * text.length > textScratch.length) return textEncoder.encode(text);
  return textScratch.subarray(0, textEncoder.encodeInto(text, textScratch).written);
}

/** A view whose buffer was transferred away would pass for an empty message. */
function checkAttached(bytes: Uint8Array): void {
  try {
    bytes.at(0);
  } catch {
    throw new TypeError('data is detached: its buffer has been transferred');
  }
}
