import { create, post, withQuery, type Page } from '../api/http';
import { usePages } from '../live/usePages';
import { useQuery } from '../live/useQuery';
import { Pools } from '../sessions/Pools';
import type { Template } from '../sessions/session';
import { useKept } from '../state/useKept';
import { shortId, words } from '../text/format';
import { ActionButton } from '../ui/ActionButton';
import { Badge } from '../ui/Badge';
import { DialogButton } from '../ui/Dialog';
import { Filter } from '../ui/Filter';
import { Choice, Field, Form, TextArea } from '../ui/Form';
import type { FormValues } from '../ui/FormValues';
import { PageHeader } from '../ui/Layout';
import { byId, PagedTable, type Column } from '../ui/Table';
import { Time } from '../ui/Time';

const workStates = ['ready', 'claimed', 'done', 'blocked', 'cancelled'] as const;

interface WorkItem {
  id: string;
  label: string;
  title: string | null;
  prompt: string;
  state: (typeof workStates)[number];
  reason: string | null;
  summary: string | null;
  sessionId: string | null;
  attempts: number;
  updatedAt: string;
}

export function WorkPage() {
  const [state, setState] = useKept('state');
  const pages = usePages<WorkItem>(withQuery('/api/work', { state }), ['work']);
  const templates = useQuery<Page<Template>>('/api/templates', ['templates', 'sessions', 'work']);
  const pools = templates.data?.items.filter(({ pool, provider }) => pool && provider !== 'terminal') ?? [];
  const empty =
    templates.data && pools.length === 0 ? (
      <>
        Work items are done by a pool of sessions. <a href="#/settings/templates">Add a template</a> with{' '}
        <code>[agent.pool]</code> first.
      </>
    ) : state ? (
      `No work item is ${state}.`
    ) : (
      'No work items yet.'
    );

  async function add(form: FormValues) {
    await create('/api/work', { template: form.text('template'), title: form.text('title'), prompt: form.exact('prompt') });
    pages.reload();
  }

  return (
    <>
      <PageHeader title="Work items">
        <Filter label="Filter by state" any="Any state" options={workStates} value={state} onChange={setState} />
        {pools.length > 0 && (
          <DialogButton label="New work item" class="primary">
            {(close) => (
              <Form submit="Add" action={(form) => add(form).then(close)}>
                <Choice label="Pool" name="template" options={pools.map(({ name }) => [name, name])} />
                <Field label="Title" name="title" hint="Optional." />
                <TextArea label="Prompt" name="prompt" required />
              </Form>
            )}
          </DialogButton>
        )}
      </PageHeader>
      <div class="card">
        <PagedTable label="Work items" pages={pages} columns={columns(pages.reload)} keyOf={byId} empty={empty} />
      </div>
      <Pools templates={pools} onChange={templates.reload} />
    </>
  );
}

const columns = (onChange: () => void): Column<WorkItem>[] => [
  {
    name: 'Item',
    cell: ({ title, prompt }) => (
      <>
        {title && <strong>{title}</strong>}
        <span class="clamp">{prompt}</span>
      </>
    ),
  },
  {
    name: 'State',
    cell: ({ state, reason, summary }) => (
      <>
        <Badge state={state} />
        {reason && <span class="hint clamp">{words(reason)}</span>}
        {summary && <span class="hint clamp">{summary}</span>}
      </>
    ),
  },
  { name: 'Pool', kind: 'minor', cell: ({ label }) => label },
  {
    name: 'Session',
    kind: 'minor',
    cell: ({ sessionId }) =>
      sessionId && (
        <a href={`#/sessions/${sessionId}`}>
          <code>{shortId(sessionId)}</code>
        </a>
      ),
  },
  { name: 'Attempts', kind: 'minor number', cell: ({ attempts }) => attempts },
  { name: 'Changed', kind: 'minor number', cell: ({ updatedAt }) => <Time at={updatedAt} /> },
  {
    name: 'Actions',
    kind: 'controls',
    cell: ({ id, state }) => (
      <>
        {(state === 'blocked' || state === 'cancelled') && (
          <ActionButton action={() => post(`/api/work/${id}/retry`).then(onChange)}>Retry</ActionButton>
        )}
        {(state === 'ready' || state === 'blocked') && (
          <ActionButton action={() => post(`/api/work/${id}/cancel`).then(onChange)}>Cancel</ActionButton>
        )}
      </>
    ),
  },
];
