jest.useFakeTimers({ doNotFake: ['nextTick'] });

test('a round trip', async () => {
  const result = require('./check.cjs')(require('compressdev'), require('compressdev/zlib'), require('node:zlib'));
  expect(await result).toBe('whole, on workers');
}, 120_000);
