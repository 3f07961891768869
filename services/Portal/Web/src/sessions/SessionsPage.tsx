import { create, withQuery, type Page } from '../api/http';
import { usePages } from '../live/usePages';
import { useQuery } from '../live/useQuery';
import { go } from '../shell/route';
import { useKept } from '../state/useKept';
import { words } from '../text/format';
import { Badge } from '../ui/Badge';
import { DialogButton } from '../ui/Dialog';
import { Filter } from '../ui/Filter';
import { Choice, Field, Form } from '../ui/Form';
import type { FormValues } from '../ui/FormValues';
import { PageHeader } from '../ui/Layout';
import { byId, PagedTable, type Column } from '../ui/Table';
import { Time } from '../ui/Time';
import { Pools } from './Pools';
import { sessionStates, type Session, type Template } from './session';

const columns: Column<Session>[] = [
  {
    name: 'Session',
    cell: ({ id, name, title }) => (
      <>
        <a href={`#/sessions/${id}`}>{name}</a>
        {title && <span class="hint clamp">{title}</span>}
      </>
    ),
  },
  { name: 'State', cell: ({ state, phase }) => <Badge state={phase ?? state} /> },
  {
    name: 'Why',
    kind: 'minor',
    cell: (session) => <span class="hint clamp">{session.waitingFor ?? session.detail ?? words(session.stateReason)}</span>,
  },
  { name: 'Template', kind: 'minor', cell: ({ template, slot }) => (slot === null ? template : `${template}~${slot}`) },
  { name: 'Queue', kind: 'number', cell: ({ queueDepth }) => queueDepth },
  { name: 'Since', kind: 'minor number', cell: ({ stateSince }) => <Time at={stateSince} /> },
];

export function SessionsPage() {
  const [state, setState] = useKept('state');
  const [template, setTemplate] = useKept('template');
  const pages = usePages<Session>(withQuery('/api/sessions', { state, template }), ['sessions']);
  const templates = useQuery<Page<Template>>('/api/templates', ['templates', 'sessions', 'work']);
  const known = templates.data?.items ?? [];
  const empty =
    templates.data && known.length === 0 ? (
      <>
        A session is a long-lived agent or shell on one of your machines. <a href="#/settings/templates">Add a template</a> to
        start one from.
      </>
    ) : (
      `No session${template && ` of ${template}`} is ${state || 'open'}.`
    );

  return (
    <>
      <PageHeader title="Sessions">
        <Filter
          label="Filter by template"
          any="Any template"
          options={known.map(({ name }) => name)}
          value={template}
          onChange={setTemplate}
        />
        <Filter label="Filter by state" any="Open" options={sessionStates} value={state} onChange={setState} />
        {known.length > 0 && <NewSession templates={known} />}
      </PageHeader>
      <div class="card">
        <PagedTable label="Sessions" pages={pages} columns={columns} keyOf={byId} empty={empty} />
      </div>
      <Pools templates={known} onChange={templates.reload} />
    </>
  );
}

function NewSession({ templates }: { templates: Template[] }) {
  async function start(form: FormValues) {
    const { id } = await create<Session>('/api/sessions', {
      template: form.text('template'),
      title: form.text('title'),
      provisioning: form.text('provisioning'),
    });
    go(`/sessions/${id}`);
  }

  return (
    <DialogButton label="New session" class="primary">
      {() => (
        <Form submit="Start session" action={start}>
          <Choice label="Template" name="template" options={templates.map(({ name }) => [name, name])} />
          <Field label="Title" name="title" hint="Optional." />
          <Choice
            label="Start its agent"
            name="provisioning"
            options={[
              ['immediate', 'Now'],
              ['deferred', 'At its first request'],
            ]}
          />
        </Form>
      )}
    </DialogButton>
  );
}
