import { create, send } from '../api/http';
import { go } from '../shell/route';

export const jobStatuses = ['queued', 'running', 'completed', 'failed', 'cancelled'] as const;
export type JobStatus = (typeof jobStatuses)[number];

/** Counts chunks. */
export interface Progress {
  completed: number;
  total: number;
}

export interface Metric {
  mean: number;
  std: number;
  min: number;
  max: number;
  stdError: number;
}

export interface Result {
  totalIterations: number;
  metrics: Record<string, Metric>;
  targetMet?: boolean;
}

export interface JobSettings {
  workload: string;
  iterations: number;
  chunkSize?: number;
  seed?: number;
  priority?: number;
  chunkTimeoutSeconds?: number | null;
  verify?: string | null;
  targetError?: number | null;
  targetMetric?: string | null;
}

export interface Job extends JobSettings {
  id: string;
  status: JobStatus;
  waitingReason: string | null;
  progress: Progress;
  result: Result | null;
  error: string | null;
  chunkSize: number;
  checks: { checked: number; merged: number } | null;
  retries: number;
  createdAt: string;
  finishedAt: string | null;
}

export type JobEvent = ({ type: 'progress'; estimate: Result } & Progress) | { type: 'completed' | 'failed' | 'cancelled' };

export const isFinished = ({ status }: { status: JobStatus }) => status !== 'queued' && status !== 'running';

/** Half the width of the mean's 95% interval. */
export const margin = (metric: Metric) => 1.96 * metric.stdError;

/** As text, since parsing would round whole numbers above 2^53. */
export const readConfig = (id: string) => send('GET', `/api/jobs/${id}/config`);

/** Submits, and opens the page of what was made. `verbatim` holds fields whose values are JSON text already. */
export async function submit(list: 'jobs' | 'comparisons', settings: object, verbatim: Record<string, string>): Promise<void> {
  // The line break ends a comment on the text's last line.
  const fields = Object.entries(verbatim).map(([name, json]) => `,"${name}":${json}\n`);
  const { id } = await create<{ id: string }>(`/api/${list}`, `${JSON.stringify(settings).slice(0, -1)}${fields.join('')}}`);
  go(`/${list}/${id}`);
}

/** With the same seed and chunk size, so it gives the same result. */
export async function runAgain(job: Job): Promise<void> {
  const { workload, iterations, chunkSize, seed, priority, chunkTimeoutSeconds, verify, targetError, targetMetric } = job;
  const settings = { workload, iterations, chunkSize, seed, priority, chunkTimeoutSeconds, verify, targetError, targetMetric };
  await submit('jobs', settings, { config: await readConfig(job.id) });
}
