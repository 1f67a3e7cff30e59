import { readFileSync } from 'node:fs';
import { createServer, request } from 'node:http';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { servePage } from '../../src/cli/page-server';
import { built, multisiteWeb, useBrowser } from './support';

const visit = useBrowser();
const html = readFileSync(built('web/index.html'), 'utf8');
const server = await multisiteWeb('--port', '0');
afterAll(() => server.stop());

function send(options) {
  return new Promise((resolve, reject) => {
    request(server.url, options, async (response) => {
      resolve({ status: response.statusCode, body: Buffer.concat(await response.toArray()).toString() });
    })
      .on('error', reject)
      .end();
  });
}

test('it listens on loopback only', async () => {
  const listening = await servePage(new Uint8Array(), 0);
  onTestFinished(() => void listening.close());
  expect(listening.address()).toMatchObject({ address: '127.0.0.1' });
});

test('it serves the page and nothing else', async () => {
  for (const path of ['/', '/index.html', '/?a=1']) expect(await send({ path })).toEqual({ status: 200, body: html });
  expect(await send({ method: 'HEAD' })).toEqual({ status: 200, body: '' });
  for (const path of ['/cli.js', '/../cli.js', '/%2e%2e/cli.js', '//', '/%', '/index.html/']) {
    expect((await send({ path })).status, path).toBe(404);
  }
  expect((await send({ method: 'POST' })).status).toBe(405);
});

test('it answers only to the names of this machine', async () => {
  const statusFor = async (host) => (await send({ headers: { host } })).status;
  for (const host of ['localhost:9000', 'LOCALHOST', '127.0.0.1:80']) expect(await statusFor(host), host).toBe(200);
  for (const host of ['other.test', 'localhost.other.test', '127.0.0.1.test:80']) expect(await statusFor(host), host).toBe(403);
});

test('a port that is taken or impossible gets a plain message', async () => {
  const { port } = new URL(server.url);
  const taken = await multisiteWeb('--port', port);
  expect(taken).toMatchObject({ code: 1, stdout: '' });
  expect(taken.stderr).toContain(`Port ${port} is already in use. Choose another with --port`);
  expect(taken.stderr).not.toMatch(/^\s+at /m);
  expect(await multisiteWeb('--port', '70000')).toMatchObject({ code: 1, stderr: expect.stringContaining('0 to 65535') });
});

test("on a host that sends no policy, the page's own stops every request, from a worker too", async () => {
  const heard = [];
  const host = createServer(({ url }, response) => {
    heard.push(url);
    response.writeHead(200, { 'Content-Type': 'text/html' }).end(html);
  });
  await new Promise((resolve) => host.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => void host.close());
  const { page, errors } = await visit(`http://127.0.0.1:${host.address().port}/some/folder/`);

  const outcomes = await page.evaluate(() => {
    const load = (tag, properties) =>
      new Promise((resolve) => {
        const events = { onload: () => resolve('loaded'), onerror: () => resolve('refused') };
        document.body.append(Object.assign(document.createElement(tag), properties, events));
      });
    const script = `fetch('${origin}/worker').then(() => 'loaded', () => 'refused').then(postMessage)`;
    return Promise.all([
      fetch('/fetch').then(
        () => 'loaded',
        () => 'refused',
      ),
      load('img', { src: '/image' }),
      load('script', { src: '/script' }),
      load('link', { rel: 'stylesheet', href: '/style' }),
      new Promise((resolve) => {
        new Worker(URL.createObjectURL(new Blob([script]))).onmessage = ({ data }) => resolve(data);
      }),
    ]);
  });
  expect(outcomes).toEqual(Array(5).fill('refused'));
  expect(heard).toEqual(['/some/folder/']);
  await page.close();
  expect(errors.splice(0).join('\n')).toContain('Content Security Policy');
});
