import { createHash } from 'node:crypto';
import { setImmediate as yieldToEventLoop } from 'node:timers/promises';

const MAX_DARTS = 1000;
const DARTS_BETWEEN_YIELDS = 5000;

/**
 * Estimates pi. One iteration throws `config.darts` darts at a square; its sample is four times the share that land
 * within the quarter circle.
 * @param {{ seed: number, seedOffset: number, iterations: number }} chunk
 * @param {unknown} config
 * @param {AbortSignal} signal
 */
export async function estimatePi({ seed, seedOffset, iterations }, config, signal) {
  const { darts = 1 } = /** @type {{ darts?: number }} */ (config);
  if (!Number.isInteger(darts) || darts < 1 || darts > MAX_DARTS) {
    throw new Error(`darts must be a whole number from 1 to ${MAX_DARTS}.`);
  }

  const iterationsBetweenYields = Math.ceil(DARTS_BETWEEN_YIELDS / darts);
  let mean = 0, squares = 0, min = Infinity, max = -Infinity;
  for (let n = 1; n <= iterations; n++) {
    const sample = iterate(seed, seedOffset + n - 1, darts);
    // Welford's method: a plain sum of squares can cancel to below zero.
    const step = sample - mean;
    mean += step / n;
    squares += step * (sample - mean);
    min = Math.min(min, sample);
    max = Math.max(max, sample);

    // Heartbeats share this thread, and a node that is silent for 15 s loses its chunks.
    if (n % iterationsBetweenYields === 0) await yieldToEventLoop(undefined, { signal });
  }

  const std = iterations > 1 ? Math.sqrt(squares / (iterations - 1)) : 0;
  return { iterations, metrics: { pi: { mean, std, min, max } } };
}

/**
 * A hash serves as the generator. It carries no state from one iteration to the next, so iteration `k` is the same
 * in whichever chunk and on whichever node it runs.
 * @param {number} seed
 * @param {number} k
 * @param {number} darts
 */
function iterate(seed, k, darts) {
  let hits = 0;
  for (let dart = 0; dart < darts; dart++) {
    const random = createHash('sha256').update(`${seed}:${k}:${dart}`).digest();
    const x = random.readUInt32BE(0) / 2 ** 32;
    const y = random.readUInt32BE(4) / 2 ** 32;
    if (x * x + y * y < 1) hits++;
  }
  return (4 * hits) / darts;
}
