test('the example sends typed packets through endpoints on a lossy link', async () => {
  const log = jest.spyOn(console, 'log').mockImplementation(() => {});
  await import('../../docs/examples/typed-packets.js');
  expect(log.mock.calls.flat()).toEqual([
    'host: Welcome',
    expect.stringMatching(/^Dropped a message: payload has the unknown tag/),
    'Entity 7 is at 100, 2.5',
  ]);
});
