import { useEffect, useState } from 'preact/hooks';
import { asError, post } from '../api/http';
import { useQuery } from '../live/useQuery';
import { prettyJson } from '../submit/json';
import { downloadCsv, downloadJson } from '../text/download';
import { count, duration, figure, shortId } from '../text/format';
import { ActionButton, ConfirmButton } from '../ui/ActionButton';
import { Badge } from '../ui/Badge';
import { Card, Facts, PageHeader, Verbatim } from '../ui/Layout';
import { Meter } from '../ui/Meter';
import { Loaded, Notice } from '../ui/States';
import { Time } from '../ui/Time';
import { Contributors } from './Contributors';
import { Estimate } from './Estimate';
import { isFinished, margin, readConfig, runAgain, type Job, type Result } from './job';
import { rateOf, useTrace, type Sample } from './trace';

export function JobPage({ id }: { id: string }) {
  // A node that comes or goes can change why the job waits.
  const query = useQuery<Job>(`/api/jobs/${id}`, ['jobs', 'nodes']);
  const trace = useTrace(id, query.data !== undefined && !isFinished(query.data), query.invalidate);
  return (
    <Loaded query={query}>
      {(job) => (
        <>
          <PageHeader title={`Job ${shortId(job.id)}`} status={<Badge state={job.status} />}>
            <Actions job={job} onChange={query.reload} />
          </PageHeader>
          {job.error && <Notice tone="bad">{job.error}</Notice>}
          {job.waitingReason && (
            <Notice tone="warn">
              Waiting: {job.waitingReason} <a href="#/nodes">See the nodes</a>
            </Notice>
          )}
          <Headway job={job} trace={trace} />
          <Estimate job={job} trace={trace} />
          <div class="columns">
            <Contributors job={job} />
            <Settings job={job} />
          </div>
        </>
      )}
    </Loaded>
  );
}

function Actions({ job, onChange }: { job: Job; onChange(): void }) {
  const { result } = job;
  const fileName = `job-${shortId(job.id)}`;
  return (
    <>
      <button onClick={() => downloadJson(fileName, job)}>JSON</button>
      {result && <button onClick={() => downloadCsv(fileName, csvRows(result))}>CSV</button>}
      <a class="button" href={`#/jobs/${job.id}/edit`}>
        Edit a copy
      </a>
      {isFinished(job) ? (
        <ActionButton action={() => runAgain(job)}>Run again</ActionButton>
      ) : (
        <ConfirmButton
          label="Cancel job"
          question="Cancel this job?"
          action={() => post(`/api/jobs/${job.id}/cancel`).then(onChange)}
        >
          Its chunks stop, and it gives no result.
        </ConfirmButton>
      )}
    </>
  );
}

function Headway({ job, trace }: { job: Job; trace: Sample[] }) {
  const { total } = job.progress;
  const isMoving = !isFinished(job) && !job.waitingReason;
  const completed = Math.max(job.progress.completed, isMoving ? (trace.at(-1)?.completed ?? 0) : 0);
  const rate = isMoving ? rateOf(trace) : undefined;
  const timeLeft = rate && `${job.targetError ? '≤ ' : ''}${duration((1000 * (total - completed)) / rate)}`;
  return (
    <section class="card" aria-label="Headway">
      <Meter label="Progress" value={completed} max={total} />
      <Facts
        large
        of={{
          Chunks: `${count(completed)} of ${count(total)}`,
          'Time left': !isFinished(job) && (timeLeft ?? '–'),
          'Iterations a second': !isFinished(job) && (rate ? figure(rate * job.chunkSize, 3) : '–'),
          Took: job.finishedAt && duration(Date.parse(job.finishedAt) - Date.parse(job.createdAt)),
          Retries: count(job.retries),
          Checked: job.checks ? `${count(job.checks.checked)} of ${count(job.checks.merged)}` : '–',
        }}
      />
    </section>
  );
}

function Settings({ job }: { job: Job }) {
  const [isConfigOpen, setConfigOpen] = useState(false);
  return (
    <Card title="Settings">
      <Facts
        of={{
          Workload: job.workload,
          Iterations: `${count(job.iterations)}, in chunks of ${count(job.chunkSize)}`,
          Seed: job.seed,
          Priority: job.priority || null,
          Verification: job.verify ?? 'a sample from untrusted nodes',
          'Target error': job.targetError && `${figure(100 * job.targetError)}% of ${job.targetMetric ?? 'every metric'}`,
          'Chunk timeout': job.chunkTimeoutSeconds && duration(1000 * job.chunkTimeoutSeconds),
          Submitted: <Time at={job.createdAt} />,
          Id: <code>{job.id}</code>,
        }}
      />
      <details onToggle={(event) => setConfigOpen(event.currentTarget.open)}>
        <summary>Config</summary>
        {isConfigOpen && <Config id={job.id} />}
      </details>
    </Card>
  );
}

function Config({ id }: { id: string }) {
  const [text, setText] = useState('Loading…');
  useEffect(
    () =>
      void readConfig(id)
        .then(prettyJson, (error) => asError(error).message)
        .then(setText),
    [id],
  );
  return <Verbatim>{text}</Verbatim>;
}

function csvRows({ metrics, totalIterations }: Result) {
  return [
    ['metric', 'mean', 'low', 'high', 'std', 'std_error', 'min', 'max', 'iterations'],
    ...Object.entries(metrics).map(([name, metric]) => {
      const { mean, std, stdError, min, max } = metric;
      return [name, mean, mean - margin(metric), mean + margin(metric), std, stdError, min, max, totalIterations];
    }),
  ];
}
