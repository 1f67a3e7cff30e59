// Serves the page, and nothing else, to this machine alone. No data ever reaches it.
import { createServer, type IncomingMessage, type Server } from 'node:http';
import { badOption } from '../options/option';

export const LOOPBACK = '127.0.0.1';

const HEADERS = {
  'Cache-Control': 'no-store',
  // The page carries its own policy. This is the one rule that only a header can give.
  'Content-Security-Policy': "frame-ancestors 'none'",
  'Cross-Origin-Resource-Policy': 'same-origin',
  'Referrer-Policy': 'no-referrer',
  'X-Content-Type-Options': 'nosniff',
};

function refusalOf({ headers, method, url = '' }: IncomingMessage): [status: number, reason: string] | undefined {
  // Another site can point its own name at this address. Any port will do, so that a forwarded one works.
  if (!/^(127\.0\.0\.1|localhost)(:\d+)?$/i.test(headers.host ?? '')) return [403, `Open this page at ${LOOPBACK} or localhost.`];
  if (method !== 'GET' && method !== 'HEAD') return [405, 'This server only sends the page.'];
  return /^\/(index\.html)?(\?|$)/.test(url) ? undefined : [404, 'The page is at /.'];
}

const CAUSES: Record<string, string> = { EADDRINUSE: 'is already in use', EACCES: 'needs a permission that you do not have' };

export function servePage(page: Uint8Array, port: number): Promise<Server> {
  const server = createServer((request, response) => {
    const [status, body] = refusalOf(request) ?? [200, page];
    response.writeHead(status, {
      ...HEADERS,
      Allow: 'GET, HEAD',
      'Content-Type': `text/${status === 200 ? 'html' : 'plain'}; charset=utf-8`,
      'Content-Length': body.length,
    });
    response.end(body);
  });
  return new Promise((resolve, reject) => {
    server.once('error', ({ code, message }: NodeJS.ErrnoException) => {
      const cause = CAUSES[code ?? ''] ?? `cannot be opened (${message})`;
      reject(badOption('port', `Port ${port} ${cause}. Choose another with --port, or use --port 0 for any free one.`));
    });
    server.listen(port, LOOPBACK, () => resolve(server));
  });
}
