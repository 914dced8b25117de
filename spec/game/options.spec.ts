import { parseOptions } from '../../docs/examples/game/server/options.js';

test('the server listens on loopback unless it is told otherwise, and names a bad option', () => {
  expect(parseOptions([]).host).toBe('127.0.0.1');
  expect(() => parseOptions(['--port', '8o'])).toThrow('--port must be from 0 to 65535, got "8o"');
  expect(() => parseOptions(['--host', 'here'])).toThrow('--host must be an IP address');
});
