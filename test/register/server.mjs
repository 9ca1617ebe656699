// Real packages as a server on loopback. It prints its port, and ends with its standard input.

import { createServer } from 'node:http';
import { PassThrough } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import compression from 'compression';
import express from 'express';
import { PNG } from 'pngjs';
import * as tar from 'tar';
import { fetch } from 'undici';
import { WebSocketServer } from 'ws';

const app = express().use(compression({ threshold: 0 }));
const body = express.raw({ type: () => true, limit: '20mb' });
const reply = (work) => async (req, res) => res.type('text').send(await work(req));

app.post(
  '/echo',
  body,
  reply((req) => req.body),
);
app.post(
  '/png',
  body,
  reply((req) => PNG.sync.write(PNG.sync.read(req.body))),
);
app.post(
  '/png-streams',
  reply(
    (req) =>
      new Promise((resolve) => {
        req.pipe(new PNG()).on('parsed', function () {
          resolve(buffer(this.pack().pipe(new PassThrough())));
        });
      }),
  ),
);
app.get(
  '/fetch',
  reply(async (req) => (await fetch(req.query.url)).text()),
);
app.get(
  '/tar',
  reply(async ({ query: { from, to, sync } }) => {
    await tar.extract({ file: `${from}.tgz`, cwd: to, sync: Boolean(sync) });
    await tar.create({ file: `${to}.tgz`, cwd: to, gzip: true, sync: Boolean(sync) }, ['.']);
    return 'done';
  }),
);

let listener;
app.get('/events', (_, res) => {
  listener = res.set('content-type', 'text/event-stream');
  res.write('data: open\n\n');
  res.flush();
});
app.post(
  '/events',
  body,
  reply((req) => {
    listener.write(`data: ${req.body}\n\n`);
    listener.flush();
    return 'sent';
  }),
);

const server = createServer(app);
server.on('upgrade', (req, socket, head) => {
  const perMessageDeflate = { threshold: 0, ...JSON.parse(decodeURIComponent(req.url.slice(1))) };
  new WebSocketServer({ noServer: true, perMessageDeflate }).handleUpgrade(req, socket, head, (peer) => {
    peer.on('message', (message) => peer.send(message)).on('error', () => {});
  });
});
server.listen(0, '127.0.0.1', () => console.log(String(server.address().port)));
process.stdin.resume().on('end', process.exit);
