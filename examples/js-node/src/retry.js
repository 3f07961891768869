import { setTimeout as sleep } from 'node:timers/promises';

const LONGEST_PAUSE_MS = 10_000;

/**
 * What a failed call throws. The Centrifugo client throws plain objects, so this is a shape and not a class.
 * @typedef {{ message: string, code?: number | string, temporary?: boolean, retryAfterMs?: number }} Failure
 */

/** @param {unknown} thrown */
export const asFailure = (thrown) => /** @type {Failure} */ (thrown);

/**
 * Codes below 100 are the client's own (a timeout, a lost connection), and it does not mark them as temporary.
 * @param {Failure} failure
 */
export const isTemporary = ({ code, temporary }) => temporary === true || (typeof code === 'number' && code < 100);

/**
 * Repeats a call until the server has given a final answer, whether a success or a refusal.
 * @template T
 * @param {() => Promise<T>} call
 * @param {AbortSignal} [signal]
 * @returns {Promise<T>}
 */
export async function untilAnswered(call, signal) {
  for (let pauseMs = 250; ; pauseMs = Math.min(2 * pauseMs, LONGEST_PAUSE_MS)) {
    try {
      return await call();
    } catch (thrown) {
      const failure = asFailure(thrown);
      if (!isTemporary(failure)) throw thrown;
      console.error(`Trying again after: ${failure.message}`);
      // At random, so that nodes which lost the server together do not all return together.
      await sleep((failure.retryAfterMs ?? 0) + pauseMs * Math.random(), undefined, { signal });
    }
  }
}
