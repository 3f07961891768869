import { useEffect } from 'preact/hooks';
import { usePages } from '../live/usePages';
import { count } from '../text/format';
import { Card } from '../ui/Layout';
import { Meter } from '../ui/Meter';
import { PagedTable } from '../ui/Table';
import { isFinished, type Job } from './job';

interface Contribution {
  nodeId: string;
  name: string;
  chunks: number;
}

export function Contributors({ job }: { job: Job }) {
  const pages = usePages<Contribution>(`/api/jobs/${job.id}/nodes`, ['nodes']);
  const { invalidate } = pages;
  useEffect(invalidate, [invalidate, job.status, job.progress.completed]);

  // The shares are saved a little after the job's own count, so that is their total only when they fill several pages.
  const listed = pages.data?.items.reduce((sum, { chunks }) => sum + chunks, 0) ?? 0;
  const total = pages.older || pages.newer ? Math.max(job.progress.completed, listed) : listed;
  return (
    <Card title="Who computed what">
      <PagedTable
        label="Chunks by node"
        pages={pages}
        keyOf={({ nodeId }) => nodeId}
        empty={isFinished(job) ? 'No node finished a chunk.' : 'No node has finished a chunk yet.'}
        columns={[
          { name: 'Node', cell: ({ name }) => name },
          {
            name: 'Share',
            cell: ({ chunks }) => <Meter label="Share" value={chunks} max={total} text={`${count((100 * chunks) / total)}%`} />,
          },
          { name: 'Chunks', kind: 'number', cell: ({ chunks }) => count(chunks) },
        ]}
      />
    </Card>
  );
}
