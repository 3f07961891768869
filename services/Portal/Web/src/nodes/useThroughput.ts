import { useMemo, useRef } from 'preact/hooks';
import type { FleetNode } from './node';

const windowMs = 10_000;

interface Reading {
  at: number;
  done: Map<string, number>;
}

/** Chunks a second for each node that is at work, from how its running total has grown over the latest readings. */
export function useThroughput(nodes: FleetNode[] | undefined): Map<string, number> {
  const readings = useRef<Reading[]>([]);
  return useMemo(() => {
    const rates = new Map<string, number>();
    if (!nodes) return rates;

    const now = performance.now();
    const recent = readings.current.filter(({ at }, index, all) => now - at < windowMs || index === all.length - 1);
    readings.current = [...recent, { at: now, done: new Map(nodes.map(({ id, chunksDone }) => [id, chunksDone])) }];
    for (const { id, chunks, chunksDone } of nodes) {
      const first = recent.find(({ done }) => done.has(id));
      const grown = chunksDone - (first?.done.get(id) ?? chunksDone);
      if (first && chunks > 0 && grown > 0) rates.set(id, (1000 * grown) / (now - first.at));
    }
    return rates;
  }, [nodes]);
}
