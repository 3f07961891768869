import { useMemo, useRef } from 'preact/hooks';
import type { FleetNode } from './node';

const windowMs = 20_000;

/** The server saves totals in steps, so over a shorter span the rate would mostly be noise. */
const shortestSpanMs = 2500;

interface Reading {
  at: number;
  /** The running total of each node that was at work. */
  done: Map<string, number>;
}

/** Chunks a second for each node that is at work, from how its running total has grown over the latest readings. */
export function useThroughput(nodes: FleetNode[] | undefined): Map<string, number> {
  const readings = useRef<Reading[]>([]);
  return useMemo(() => {
    const at = performance.now();
    const done = new Map(nodes?.filter(({ chunks }) => chunks > 0).map(({ id, chunksDone }) => [id, chunksDone]));
    // The last reading stays however old it is, since a slow chunk can outlast the window.
    const earlier = readings.current.filter((reading, index, all) => at - reading.at < windowMs || index === all.length - 1);
    readings.current = [...earlier, { at, done }];

    const rates = new Map<string, number>();
    for (const [id, total] of done) {
      const first = earlier.find((reading) => reading.done.has(id));
      const grown = total - (first?.done.get(id) ?? total);
      if (first && grown > 0 && at - first.at >= shortestSpanMs) rates.set(id, (1000 * grown) / (at - first.at));
    }
    return rates;
  }, [nodes]);
}
