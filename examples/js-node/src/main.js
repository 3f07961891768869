import { hostname } from 'node:os';
import process from 'node:process';
import { parseArgs } from 'node:util';
import { loadKey } from './key.js';
import { work } from './node.js';
import { asFailure, untilAnswered } from './retry.js';
import { SignedHttp } from './signed-http.js';

const USAGE = 'Usage: node src/main.js --server http://HOST:PORT [--join TOKEN] [--name NAME] [--key FILE]';

const stop = new AbortController();
// Only once, so that a second signal ends the process without waiting.
process.once('SIGINT', () => stop.abort());
process.once('SIGTERM', () => stop.abort());

try {
  const text = /** @type {const} */ ({ type: 'string' });
  const { values } = parseArgs({ options: { server: text, join: text, name: text, key: text, help: { type: 'boolean' } } });
  const { server = '', join: joinToken, name = hostname(), key = 'node-key.pem' } = values;
  if (values.help || !/^https?:\/\//.test(server)) throw new Error(USAGE);

  const http = new SignedHttp(new URL(server), loadKey(key));
  const registration = { name, workloads: ['pi'], maxParallel: 1, joinToken };
  const { id, claimCode } = await untilAnswered(() => http.register(registration), stop.signal);
  console.log(`Registered as ${id}.`);
  if (claimCode) console.log(`To give this node work, run: muster node claim ${claimCode}`);

  await work(http, stop.signal);
} catch (thrown) {
  if (!stop.signal.aborted) {
    console.error(asFailure(thrown).message);
    process.exitCode = 1;
  }
}
