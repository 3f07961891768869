import { usePages } from '../live/usePages';
import { Card } from '../ui/Layout';
import { PagedTable, type Column } from '../ui/Table';

interface AuditEntry {
  at: string;
  action: string;
  actor: string;
  subject: string;
}

const columns: Column<AuditEntry>[] = [
  {
    name: 'What',
    cell: ({ action, subject }) => (
      <>
        <code>{action}</code>
        <div class="hint">{subject}</div>
      </>
    ),
  },
  {
    name: 'Who and when',
    cell: ({ actor, at }) => (
      <>
        {actor}
        <div class="hint">
          <time dateTime={at}>{new Date(at).toLocaleString()}</time>
        </div>
      </>
    ),
  },
];

export function AuditLog() {
  const pages = usePages<AuditEntry>('/api/audit', ['users', 'invitations', 'keys']);
  return (
    <Card title="Audit log" actions={<button onClick={pages.reload}>Refresh</button>}>
      <PagedTable
        label="Audit log"
        pages={pages}
        columns={columns}
        keyOf={(_, index) => index}
        empty="Nothing has been recorded."
      />
    </Card>
  );
}
