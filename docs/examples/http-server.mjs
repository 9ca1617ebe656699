// An HTTP server on loopback that compresses what it sends. It prints its address.

import { createServer } from 'node:http';
import { pipeline } from 'node:stream/promises';
import { compress, createCompressStream } from 'compressdev';

const page = JSON.stringify(Array.from({ length: 500 }, (_, id) => ({ id, state: 'ready' })));

const server = createServer(async (request, response) => {
  if (!/\bgzip\b/.test(request.headers['accept-encoding'] ?? '')) return response.end(page);
  response.setHeader('content-encoding', 'gzip');
  if (request.url !== '/events') return response.end(await compress(page));

  // Each flush lets the client see an event at once, and later events still gain from earlier ones.
  const gzip = createCompressStream();
  pipeline(gzip, response).catch(() => response.destroy());
  for (let id = 0; id < 3; id++) {
    gzip.write(`data: event ${id}\n\n`);
    await new Promise((resolve) => gzip.flush(resolve));
  }
  gzip.end();
});

server.listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}`));
