import { useEffect, useState } from 'preact/hooks';
import { asError } from '../api/http';
import type { Comparison } from '../comparisons/comparison';
import { readConfig, type Job } from '../jobs/job';
import { useQuery } from '../live/useQuery';
import { Loaded, Loading, Notice } from '../ui/States';
import { prettyJson } from './json';
import { SubmitPage } from './SubmitPage';

/** With a comparison, the job is one of its variants, and so has all that they share. */
export function EditJobPage({ id, comparison }: { id: string; comparison?: Comparison }) {
  const query = useQuery<Job>(`/api/jobs/${id}`);
  const [config, setConfig] = useState<string | Error>();
  useEffect(() => void readConfig(id).then(prettyJson, asError).then(setConfig), [id]);

  if (config instanceof Error) return <Notice tone="bad">{config.message}</Notice>;
  if (config === undefined) return <Loading />;
  return (
    <Loaded query={query}>
      {(job) => (
        <SubmitPage
          kind={comparison ? 'comparison' : 'job'}
          settings={job}
          config={config}
          variation={comparison && { ...comparison, values: valuesOf(comparison) }}
          failure={(comparison ?? job).error}
        />
      )}
    </Loaded>
  );
}

export function EditComparisonPage({ id }: { id: string }) {
  const query = useQuery<Comparison>(`/api/comparisons/${id}`);
  return (
    <Loaded query={query}>
      {(comparison) => <EditJobPage id={comparison.variants[0]?.jobId ?? ''} comparison={comparison} />}
    </Loaded>
  );
}

const valuesOf = ({ variants }: Comparison) =>
  [...variants]
    .sort((one, other) => one.index - other.index)
    .map(({ value }) => JSON.stringify(value))
    .join(', ');
