import { checkInteger, checkNumber } from '../../src/bytes/arguments.js';
import { viewBytes } from '../../src/bytes/view.js';

test.each([
  ['x must be an ArrayBuffer or a view of one, got a Blob', TypeError, () => viewBytes(new Blob([]), 'x')],
  ['x must be an ArrayBuffer or a view of one, got an object', TypeError, () => viewBytes(Object.create(null), 'x')],
  ['x must be an integer from 0 to 9, got an Int8Array', TypeError, () => checkInteger(new Int8Array(1), 'x', 0, 9)],
  ['x must be an integer of at least 1, got 0', RangeError, () => checkInteger(0, 'x', 1, 2 ** 53 - 1)],
  [
    'x must be an integer from 1 to 9007199254740991, got Infinity',
    RangeError,
    () => checkInteger(Infinity, 'x', 1, 2 ** 53 - 1),
  ],
  ['x must be a number, got undefined', TypeError, () => checkNumber(undefined, 'x', -Infinity, Infinity)],
  ['x must be a finite number of at least 0, got NaN', RangeError, () => checkNumber(NaN, 'x', 0)],
])('%s', (message, type, call) => {
  expect(call).toThrow(type);
  expect(call).toThrow(new type(message));
});
