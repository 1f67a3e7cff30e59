import type { AddressInfo } from 'node:net';
import { fileURLToPath } from 'node:url';
import type { Command } from 'commander';
import { integer } from '../../options/kinds';
import { defaulted, resolveOptions } from '../../options/option';
import { addFlags, readFlags } from '../flags';
import { readBytes } from '../input';
import { LOOPBACK, servePage } from '../page-server';

const webOptions = { port: defaulted(integer(0, 65535), 8642, 'the port to listen on; 0 takes any free one') };

export function define(command: Command): void {
  addFlags(command, webOptions);
  command.action(async () => {
    const { port } = resolveOptions('web', webOptions, readFlags(command, webOptions));
    // Once built, this code lies in dist/, beside web/.
    const path = fileURLToPath(new URL('web/index.html', import.meta.url));
    const server = await servePage(await readBytes(path), port);
    process.stdout.write(`Open http://${LOOPBACK}:${(server.address() as AddressInfo).port}/ in your browser.\n`);
    process.stderr.write(`Only this machine can reach it. Press Ctrl-C to stop.\nThe page also opens with no server: ${path}\n`);
  });
}
