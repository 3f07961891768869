import type { ComponentChildren } from 'preact';
import type { Pages } from '../live/usePages';
import { count, duration, shortId, withMargin } from '../text/format';
import { Badge } from '../ui/Badge';
import { Meter } from '../ui/Meter';
import { byId, PagedTable, type Column } from '../ui/Table';
import { Time } from '../ui/Time';
import { isFinished, margin, type Job, type Result } from './job';
import { useTrace } from './trace';

const columns: Column<Job>[] = [
  {
    name: 'Job',
    cell: (job) => (
      <a href={`#/jobs/${job.id}`}>
        {job.workload} <code>{shortId(job.id)}</code>
      </a>
    ),
  },
  { name: 'Status', cell: (job) => <Badge state={job.status} /> },
  { name: 'Progress or result', cell: (job) => <Standing job={job} /> },
  { name: 'Iterations', kind: 'minor number', cell: (job) => count(job.result?.totalIterations ?? job.iterations) },
  {
    name: 'Took',
    kind: 'minor number',
    cell: (job) => job.finishedAt && duration(Date.parse(job.finishedAt) - Date.parse(job.createdAt)),
  },
  { name: 'Submitted', kind: 'minor number', cell: (job) => <Time at={job.createdAt} /> },
];

export function JobTable({ pages, empty }: { pages: Pages<Job>; empty: ComponentChildren }) {
  return <PagedTable label="Jobs" pages={pages} columns={columns} keyOf={byId} empty={empty} />;
}

function Standing({ job }: { job: Job }) {
  const heard = useTrace(job.id, job.status === 'running').at(-1);
  if (job.result) return <>{headline(job.result)}</>;
  if (job.error) return <span class="clamp">{job.error}</span>;

  const completed = Math.max(job.progress.completed, isFinished(job) ? 0 : (heard?.completed ?? 0));
  if (job.waitingReason && completed === job.progress.completed) return <span class="clamp hint">{job.waitingReason}</span>;
  return <Meter label="Progress" value={completed} max={job.progress.total} />;
}

function headline({ metrics }: Result): string {
  const [first, ...others] = Object.entries(metrics);
  if (!first) return '';
  const [name, metric] = first;
  return `${name} ${withMargin(metric.mean, margin(metric))}${others.length > 0 ? `, and ${others.length} more` : ''}`;
}
