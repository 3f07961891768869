import { useEffect, useState } from 'preact/hooks';
import { listen } from '../live/connection';
import { useLatest } from '../state/useLatest';
import type { JobEvent, Progress, Result } from './job';

export interface Sample extends Progress {
  /** When it arrived, by this browser's clock. */
  at: number;
  estimate: Result;
}

const maxSamples = 600;
const maxTraces = 60;
const rateWindowMs = 20_000;

/** The server keeps no past estimates, so a trace is what this tab has heard. It outlives the job's page. */
const traces = new Map<string, Sample[]>();

/** Follows an unfinished job's channel. `onNews` is called when the job itself is worth reading again. */
export function useTrace(id: string, isLive: boolean, onNews?: () => void): Sample[] {
  const [, show] = useState<Sample[]>();
  const latest = useLatest(onNews);
  useEffect(() => {
    if (!isLive) return;
    return listen<JobEvent>(`jobs:${id}`, {
      onMessage(event) {
        if (event.type === 'progress') show(record(id, { ...event, at: performance.now() }));
        latest.current?.();
      },
      onSubscribed: () => latest.current?.(),
    });
  }, [id, isLive, latest]);
  return traces.get(id) ?? [];
}

/** Chunks a second, of late; undefined until there is enough to tell. */
export function rateOf(trace: Sample[]): number | undefined {
  const last = trace.at(-1);
  if (!last) return undefined;

  const first = trace.findLast((sample) => last.at - sample.at >= rateWindowMs) ?? trace[0] ?? last;
  const seconds = (last.at - first.at) / 1000;
  return seconds >= 0.5 && last.completed > first.completed ? (last.completed - first.completed) / seconds : undefined;
}

function record(id: string, sample: Sample): Sample[] {
  // The count falls when a quarantined node's chunks are taken out, and the estimates that held them are then void.
  const kept = (traces.get(id) ?? []).filter((old) => old.estimate.totalIterations < sample.estimate.totalIterations);
  const trace = [...(kept.length < maxSamples ? kept : thin(kept)), sample];
  traces.delete(id);
  traces.set(id, trace);
  for (const oldest of [...traces.keys()].slice(0, -maxTraces)) traces.delete(oldest);
  return trace;
}

/** Keeps samples that are evenly spread over the iterations. Dropping every other one would wear the early ones away. */
function thin(trace: Sample[]): Sample[] {
  const iterations = trace.map((sample) => sample.estimate.totalIterations);
  const step = (Math.max(...iterations) - Math.min(...iterations)) / (maxSamples / 2);
  const slots = iterations.map((value) => Math.floor(value / step));
  return trace.filter((_, index) => slots[index] !== slots[index - 1]);
}
