import { post } from '../api/http';
import { isFinished } from '../jobs/job';
import { useChannels } from '../live/useChannels';
import { useQuery } from '../live/useQuery';
import { downloadCsv, downloadJson } from '../text/download';
import { count, figure, percent, shortId } from '../text/format';
import { ConfirmButton } from '../ui/ActionButton';
import { Badge } from '../ui/Badge';
import { Facts, PageHeader } from '../ui/Layout';
import { Meter } from '../ui/Meter';
import { Loaded, Notice } from '../ui/States';
import { csvRows, verdictOf, type Comparison } from './comparison';
import { Ranking } from './Ranking';

export function ComparisonPage({ id }: { id: string }) {
  const query = useQuery<Comparison>(`/api/comparisons/${id}`, ['comparisons', 'jobs', 'nodes']);
  const running = query.data && !isFinished(query.data) ? query.data.variants.filter(({ status }) => status === 'running') : [];
  useChannels(
    running.map(({ jobId }) => `jobs:${jobId}`),
    query.invalidate,
  );
  return <Loaded query={query}>{(comparison) => <Details comparison={comparison} onChange={query.reload} />}</Loaded>;
}

function Details({ comparison, onChange }: { comparison: Comparison; onChange(): void }) {
  const { id, progress, iterationsUsed } = comparison;
  const fileName = `comparison-${shortId(id)}`;
  const verdict = verdictOf(comparison);
  return (
    <>
      <PageHeader title={`Comparison ${shortId(id)}`} status={<Badge state={comparison.status} />}>
        <button onClick={() => downloadJson(fileName, comparison)}>JSON</button>
        <button onClick={() => downloadCsv(fileName, csvRows(comparison))}>CSV</button>
        <a class="button" href={`#/comparisons/${id}/edit`}>
          Edit a copy
        </a>
        {!isFinished(comparison) && (
          <ConfirmButton
            label="Cancel comparison"
            question="Cancel this comparison?"
            action={() => post(`/api/comparisons/${id}/cancel`).then(onChange)}
          >
            Its jobs stop, and it names no winner.
          </ConfirmButton>
        )}
      </PageHeader>
      {comparison.error && <Notice tone="bad">{comparison.error}</Notice>}
      {comparison.waitingReason && <Notice tone="warn">Waiting: {comparison.waitingReason}</Notice>}
      {verdict && <Notice tone={comparison.winner === null ? 'info' : 'good'}>{verdict}.</Notice>}
      <section class="card" aria-label="Headway">
        {!isFinished(comparison) && <Meter label="Progress" value={progress.completed} max={progress.total} />}
        <Facts
          large
          of={{
            Goal: `${comparison.goal} ${comparison.metric ?? ''}`,
            'Iterations run': count(iterationsUsed),
            'Share of the cap': percent(iterationsUsed, comparison.iterations * comparison.variants.length),
            'Chance of a wrong drop': `≤ ${figure(100 * comparison.errorRate)}%`,
            Seed: comparison.seed,
          }}
        />
      </section>
      <Ranking comparison={comparison} />
    </>
  );
}
