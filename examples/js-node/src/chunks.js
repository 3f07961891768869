import { estimatePi } from './pi.js';
import { asFailure, untilAnswered } from './retry.js';

const TOO_LARGE = 413;
const STALE = 1000;
const INVALID = 1001;

/** @typedef {{ id: string, configHash: string, seed: number, seedOffset: number, iterations: number }} Assignment */

/** The chunks that this node holds, each from its assignment until the server has answered its report. */
export class Chunks {
  #client;
  #http;
  /** @type {Map<string, { cancellation: AbortController, done: Promise<void> }>} */
  #held = new Map();
  /** @type {{ hash: string, config: unknown } | undefined} */
  #lastConfig;
  #closed = false;

  /**
   * @param {import('centrifuge').Centrifuge} client
   * @param {import('./signed-http.js').SignedHttp} http
   */
  constructor(client, http) {
    this.#client = client;
    this.#http = http;
  }

  /** @param {Assignment} chunk */
  start(chunk) {
    if (this.#closed || this.#held.has(chunk.id)) return;
    const cancellation = new AbortController();
    const done = this.#runAndReport(chunk, cancellation.signal)
      .catch((thrown) => {
        if (!cancellation.signal.aborted) console.error(`Could not report chunk ${chunk.id}: ${asFailure(thrown).message}`);
      })
      .finally(() => this.#held.delete(chunk.id));
    this.#held.set(chunk.id, { cancellation, done });
  }

  /** @param {string} id */
  cancel(id) {
    this.#held.get(id)?.cancellation.abort();
  }

  /** Catches up with the pushes that were missed while disconnected. */
  async resync() {
    // A chunk that is pushed during the call may be missing from the answer, so only these may be dropped.
    const knownBefore = [...this.#held.keys()];
    /** @type {Assignment[]} */
    const assigned = (await this.#client.rpc('getAssignedChunks', {})).data.chunks;
    for (const id of knownBefore) {
      if (!assigned.some((chunk) => chunk.id === id)) this.cancel(id);
    }
    for (const chunk of assigned) this.start(chunk);
  }

  /** Stops computing, and waits for the reports that are on their way. */
  async close() {
    this.#closed = true;
    for (const id of this.#held.keys()) this.cancel(id);
    await Promise.all([...this.#held.values()].map(({ done }) => done));
  }

  /**
   * @param {Assignment} chunk
   * @param {AbortSignal} signal
   */
  async #runAndReport(chunk, signal) {
    let outcome;
    try {
      const config = await untilAnswered(() => this.#config(chunk.configHash), signal);
      outcome = { result: await estimatePi(chunk, config, signal) };
    } catch (thrown) {
      signal.throwIfAborted();
      outcome = { error: asFailure(thrown).message };
    }

    try {
      await this.#report(chunk.id, outcome, signal);
    } catch (thrown) {
      const { code, message } = asFailure(thrown);
      if (code === INVALID) await this.#report(chunk.id, { error: message }, signal);
      else if (code !== STALE) throw thrown;
    }
  }

  /**
   * @param {string} chunkId
   * @param {{ result: object } | { error: string }} outcome
   * @param {AbortSignal} signal
   */
  #report(chunkId, outcome, signal) {
    return untilAnswered(() => this.#client.publish('chunks:complete', { chunkId, ...outcome }), signal);
  }

  /** @param {string} hash */
  async #config(hash) {
    if (this.#lastConfig?.hash === hash) return this.#lastConfig.config;

    let config;
    try {
      config = (await this.#client.rpc('getConfig', { hash })).data.config;
    } catch (thrown) {
      if (asFailure(thrown).code !== TOO_LARGE) throw thrown;
      config = await this.#http.config(hash);
    }
    this.#lastConfig = { hash, config };
    return config;
  }
}
