import { once } from 'node:events';
import { Centrifuge, State, UnauthorizedError } from 'centrifuge';
import WebSocket from 'ws';
import { Chunks } from './chunks.js';
import { asFailure, isTemporary, untilAnswered } from './retry.js';

const HEARTBEAT_MS = 5000;

/**
 * Works until `stop` is signalled, and throws if the server turns the node away.
 * @param {import('./signed-http.js').SignedHttp} http
 * @param {AbortSignal} stop
 */
export async function work(http, stop) {
  const { url } = await untilAnswered(() => http.token(), stop);
  stop.throwIfAborted();
  // The client calls getData before every connect, whereas it would reuse a token from getToken.
  const client = new Centrifuge(url, { websocket: WebSocket, getData: () => connectData(http) });
  const chunks = new Chunks(client, http);

  /** @type {Set<Promise<unknown>>} */
  const calls = new Set();
  /**
   * Makes a call that needs no retry, because the next heartbeat or the server's reminders make up for it.
   * @param {() => Promise<unknown>} call
   */
  function attempt(call) {
    if (stop.aborted || client.state !== State.Connected) return;
    const pending = call().catch(warn).finally(() => calls.delete(pending));
    calls.add(pending);
  }
  const heartbeat = () => attempt(() => client.rpc('heartbeat', {}));

  client.on('error', ({ error }) => warn(error));
  client.on('connected', () => {
    console.log('Connected.');
    heartbeat();
    attempt(() => chunks.resync());
  });
  // The server made the subscription to nodes:{id}, so its pushes arrive on the client itself.
  client.on('publication', ({ data: push }) => {
    if (push.type === 'chunk') chunks.start(push);
    else if (push.type === 'cancel') chunks.cancel(push.id);
    else if (push.type === 'ping') heartbeat();
  });
  // The client reconnects by itself, and reports a disconnect only when it must not.
  /** @type {Promise<never>} */
  const turnedAway = new Promise((_, reject) => {
    client.on('disconnected', ({ code, reason }) => reject(new Error(`The server turned this node away: ${reason} (${code}).`)));
  });

  const heartbeats = setInterval(heartbeat, HEARTBEAT_MS);
  client.connect();
  try {
    await Promise.race([once(stop, 'abort'), turnedAway]);
  } finally {
    clearInterval(heartbeats);
    // Calls can overtake each other, and one that arrived after `leave` would bring the node back online.
    await Promise.all([chunks.close(), ...calls]);
    if (client.state === State.Connected) await client.rpc('leave', {}).catch(warn);
    client.disconnect();
  }
}

/** @param {import('./signed-http.js').SignedHttp} http */
async function connectData(http) {
  try {
    return { token: (await http.token()).jwt };
  } catch (thrown) {
    const failure = asFailure(thrown);
    if (isTemporary(failure)) throw thrown;
    warn(failure);
    throw new UnauthorizedError(failure.message);
  }
}

/** @param {{ message: string }} failure */
function warn({ message }) {
  console.error(message);
}
