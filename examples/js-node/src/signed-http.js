import { createHash, createPublicKey, randomUUID, sign } from 'node:crypto';

const TIMEOUT_MS = 30_000;

/** @param {string | Buffer} bytes */
const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex');

/** The three HTTP calls of a node. Each makes one attempt, and throws a failure that says whether to make another. */
export class SignedHttp {
  #server;
  #key;
  #publicKey;
  #clockOffsetMs = 0;

  /**
   * @param {URL} server
   * @param {import('node:crypto').KeyObject} key
   */
  constructor(server, key) {
    this.#server = server;
    this.#key = key;
    // The DER form ends with the raw key.
    this.#publicKey = createPublicKey(key).export({ type: 'spki', format: 'der' }).subarray(-32).toString('base64');
  }

  /**
   * @param {{ name: string, workloads: string[], maxParallel: number, joinToken?: string }} registration
   * @returns {Promise<{ id: string, claimCode: string | null }>}
   */
  async register(registration) {
    return JSON.parse(String(await this.#send('POST', '/nodes/register', JSON.stringify(registration))));
  }

  /** @returns {Promise<{ jwt: string, url: string }>} */
  async token() {
    return JSON.parse(String(await this.#send('POST', '/nodes/token')));
  }

  /**
   * @param {string} hash
   * @returns {Promise<unknown>}
   */
  async config(hash) {
    const bytes = await this.#send('GET', `/config/${hash}`);
    if (sha256(bytes) !== hash) throw new Error(`The download of config ${hash} has another hash.`);
    return JSON.parse(String(bytes));
  }

  /**
   * @param {string} method
   * @param {string} path
   * @param {string} [body]
   */
  async #send(method, path, body) {
    const timestamp = String(Date.now() + this.#clockOffsetMs);
    const nonce = randomUUID();
    const signed = [method, path, timestamp, nonce, sha256(body ?? '')].join('|');
    const headers = {
      'Content-Type': 'application/json',
      'X-Node-Key': this.#publicKey,
      'X-Node-Timestamp': timestamp,
      'X-Node-Nonce': nonce,
      'X-Node-Signature': sign(null, Buffer.from(signed), this.#key).toString('base64'),
    };

    let response, bytes;
    try {
      response = await fetch(new URL(path, this.#server), { method, headers, body, signal: AbortSignal.timeout(TIMEOUT_MS) });
      bytes = Buffer.from(await response.arrayBuffer());
    } catch (cause) {
      throw Object.assign(new Error(`${this.#server.origin} did not answer.`, { cause }), { temporary: true });
    }

    if (response.ok) return bytes;
    throw this.#refusal(response, bytes);
  }

  /**
   * @param {Response} response
   * @param {Buffer} bytes
   */
  #refusal({ status, headers }, bytes) {
    // A proxy in front of the server may answer with something other than problem details.
    /** @type {{ code?: string, detail?: string, serverTime?: number }} */
    const problem = headers.get('Content-Type')?.includes('problem+json') ? JSON.parse(String(bytes)) : {};
    if (problem.serverTime) this.#clockOffsetMs = problem.serverTime - Date.now();

    return Object.assign(new Error(problem.detail ?? `The server answered ${status}.`), {
      code: problem.code,
      temporary: status === 429 || status >= 500 || problem.code === 'clock_skew',
      retryAfterMs: 1000 * Number(headers.get('Retry-After')) || 0,
    });
  }
}
