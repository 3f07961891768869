import { usePages } from '../live/usePages';
import { shortId } from '../text/format';
import { Badge } from '../ui/Badge';
import { PageHeader } from '../ui/Layout';
import { Meter } from '../ui/Meter';
import { byId, PagedTable, type Column } from '../ui/Table';
import { Time } from '../ui/Time';
import { verdictOf, type Comparison } from './comparison';

const columns: Column<Comparison>[] = [
  {
    name: 'Comparison',
    cell: ({ id, key }) => (
      <a href={`#/comparisons/${id}`}>
        {key} <code>{shortId(id)}</code>
      </a>
    ),
  },
  { name: 'Status', cell: ({ status }) => <Badge state={status} /> },
  { name: 'Progress or verdict', cell: standingOf },
  { name: 'Variants', kind: 'minor number', cell: ({ variants }) => variants.length },
  { name: 'Submitted', kind: 'minor number', cell: ({ createdAt }) => <Time at={createdAt} /> },
];

export function ComparisonsPage() {
  const pages = usePages<Comparison>('/api/comparisons', ['comparisons', 'jobs'], 25);
  return (
    <>
      <PageHeader title="Comparisons">
        <a class="button primary" href="#/comparisons/new">
          New comparison
        </a>
      </PageHeader>
      <div class="card">
        <PagedTable
          label="Comparisons"
          pages={pages}
          columns={columns}
          keyOf={byId}
          empty="No comparisons yet. One finds the best of several values for a key of a config."
        />
      </div>
    </>
  );
}

function standingOf(comparison: Comparison) {
  const text = verdictOf(comparison) ?? comparison.error ?? comparison.waitingReason;
  const { completed, total } = comparison.progress;
  return text ? <span class="clamp">{text}</span> : <Meter label="Progress" value={completed} max={total} />;
}
