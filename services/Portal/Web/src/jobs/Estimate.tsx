import { useState } from 'preact/hooks';
import { figure, measured, plural } from '../text/format';
import { Card } from '../ui/Layout';
import { Empty } from '../ui/States';
import { Table, type Column } from '../ui/Table';
import { ConvergenceChart, type Point } from './ConvergenceChart';
import { isFinished, margin, type Job, type Metric, type Result } from './job';
import type { Sample } from './trace';

const columns: Column<[string, Metric]>[] = [
  { name: 'Metric', cell: ([name]) => name },
  { name: 'Mean', kind: 'number', cell: ([, metric]) => <strong>{measured(metric.mean, margin(metric))}</strong> },
  { name: '95% interval', kind: 'number', cell: ([, metric]) => `± ${measured(margin(metric), margin(metric))}` },
  { name: 'Deviation', kind: 'minor number', cell: ([, { std }]) => figure(std) },
  { name: 'Min', kind: 'minor number', cell: ([, { min }]) => figure(min) },
  { name: 'Max', kind: 'minor number', cell: ([, { max }]) => figure(max) },
];

export function Estimate({ job, trace }: { job: Job; trace: Sample[] }) {
  const [chosen, choose] = useState(job.targetMetric);
  const heard = trace.map((sample) => sample.estimate).filter((estimate) => estimate.totalIterations > 0);
  const { result } = job;
  const estimates = result ? [...heard.filter((old) => old.totalIterations < result.totalIterations), result] : heard;
  const latest = estimates.at(-1);
  if (!latest) {
    return isFinished(job) ? null : (
      <Card title="Estimate">
        <Empty>The estimate appears with the next finished chunk.</Empty>
      </Card>
    );
  }

  const names = Object.keys(latest.metrics);
  const name = chosen ?? names[0] ?? '';
  const picker = names.length > 1 && estimates.length > 1 && (
    <select aria-label="Metric to draw" value={name} onChange={(event) => choose(event.currentTarget.value)}>
      {names.map((option) => (
        <option key={option} value={option}>
          {option}
        </option>
      ))}
    </select>
  );
  return (
    <Card title={result ? 'Result' : 'Estimate'} actions={picker}>
      {estimates.length > 1 && (
        <ConvergenceChart metric={name} points={estimates.flatMap((estimate) => pointOf(estimate, name))} />
      )}
      <Table label="Metrics" columns={columns} rows={Object.entries(latest.metrics)} keyOf={([metric]) => metric} />
      <p class="hint">
        From {plural(latest.totalIterations, 'iteration')}.
        {latest.targetMet !== undefined && result && ` The target error was ${latest.targetMet ? 'met' : 'not met'}.`}
        {estimates.length > 1 && ' The line is the mean so far, and the band its 95% interval.'}
      </p>
    </Card>
  );
}

function pointOf({ metrics, totalIterations }: Result, name: string): Point[] {
  const metric = metrics[name];
  return metric ? [{ iterations: totalIterations, mean: metric.mean, margin: margin(metric) }] : [];
}
