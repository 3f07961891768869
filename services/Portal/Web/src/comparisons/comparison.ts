import { isFinished, margin, type JobStatus, type Metric, type Progress } from '../jobs/job';
import type { Cell } from '../text/download';
import { plural } from '../text/format';

export interface Variant {
  index: number;
  value: unknown;
  jobId: string;
  status: 'running' | 'kept' | 'dropped' | 'failed' | 'cancelled';
  rank: number | null;
  iterations: number;
  estimate: Metric | null;
  difference: { mean: number; margin: number | null } | null;
  beatenBy: number | null;
  error: string | null;
}

export interface Comparison {
  id: string;
  status: JobStatus;
  waitingReason: string | null;
  progress: Progress;
  error: string | null;
  key: string;
  goal: 'maximise' | 'minimise';
  metric: string | null;
  winner: number | null;
  /** Best first. */
  variants: Variant[];
  errorRate: number;
  iterationsUsed: number;
  workload: string;
  iterations: number;
  seed: number;
  createdAt: string;
}

export const labelOf = ({ value }: Variant) => (typeof value === 'string' ? value : JSON.stringify(value));

export function labelAt({ variants }: Comparison, index: number | null): string | undefined {
  const variant = variants.find((candidate) => candidate.index === index);
  return variant && labelOf(variant);
}

export function outcomeOf(comparison: Comparison, variant: Variant): string {
  if (variant.index === comparison.winner) return 'winner';
  if (variant.status === 'kept') return comparison.status === 'completed' ? 'unbeaten' : 'stopped';
  return variant.status === 'running' && isFinished(comparison) ? 'stopped' : variant.status;
}

export function verdictOf(comparison: Comparison): string | undefined {
  if (comparison.status !== 'completed') return undefined;

  const winner = labelAt(comparison, comparison.winner);
  const lost = comparison.variants.filter(({ status }) => status === 'failed' || status === 'cancelled').length;
  const verdict = winner === undefined ? 'No clear winner' : `${winner} is best`;
  return lost > 0 ? `${verdict}, leaving out ${plural(lost, 'variant')} that did not finish` : verdict;
}

/** The columns of the command line's CSV. */
export function csvRows(comparison: Comparison): Cell[][] {
  const header =
    'rank key value metric mean low high difference difference_low difference_high iterations status beaten_by job error';
  const span = (mean?: number, half?: number | null) =>
    mean === undefined || half == null ? [mean, null, null] : [mean, mean - half, mean + half];
  const cellAt = (index: number | null) => {
    const value = comparison.variants.find((variant) => variant.index === index)?.value;
    return typeof value === 'number' ? value : labelAt(comparison, index);
  };
  return [
    header.split(' '),
    ...comparison.variants.map(({ rank, index, estimate, difference, iterations, status, beatenBy, jobId, error }) => [
      ...[rank, comparison.key, cellAt(index), comparison.metric],
      ...span(estimate?.mean, estimate && margin(estimate)),
      ...span(difference?.mean, difference?.margin),
      ...[iterations, index === comparison.winner ? 'winner' : status, cellAt(beatenBy), jobId, error],
    ]),
  ];
}
