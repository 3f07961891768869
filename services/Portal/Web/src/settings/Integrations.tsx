import { useUser } from '../accounts/login';
import { call, remove, type Page } from '../api/http';
import { useQuery } from '../live/useQuery';
import { ConfirmButton } from '../ui/ActionButton';
import { DialogButton } from '../ui/Dialog';
import { Field, Form } from '../ui/Form';
import type { FormValues } from '../ui/FormValues';
import { Card } from '../ui/Layout';
import { Loaded } from '../ui/States';
import { Table, type Column } from '../ui/Table';
import { Time } from '../ui/Time';

interface Integration {
  name: string;
  baseUrl: string;
  probeUrl: string;
  header: string;
  updatedAt: string;
}

const pathOf = (name: string) => `/api/integrations/${encodeURIComponent(name)}`;

export function Integrations() {
  const isAdmin = useUser().role === 'admin';
  const query = useQuery<Page<Integration>>('/api/integrations', ['integrations']);
  const columns: Column<Integration>[] = [
    {
      name: 'Name',
      cell: ({ name, baseUrl }) => (
        <>
          <strong>{name}</strong>
          <span class="hint clamp">{baseUrl}</span>
        </>
      ),
    },
    { name: 'Header', kind: 'minor', cell: ({ header }) => header },
    { name: 'Changed', kind: 'minor', cell: ({ updatedAt }) => <Time at={updatedAt} /> },
    {
      name: 'Actions',
      kind: 'controls',
      cell: (integration) =>
        isAdmin && (
          <>
            <Editor existing={integration} onSaved={query.reload} />
            <ConfirmButton
              label="Remove"
              question={`Remove ${integration.name}?`}
              action={() => remove(pathOf(integration.name)).then(query.reload)}
            >
              Its secret is deleted, and sessions can no longer call it.
            </ConfirmButton>
          </>
        ),
    },
  ];

  return (
    <Card title="Integrations" actions={isAdmin && <Editor onSaved={query.reload} />}>
      <Loaded query={query}>
        {({ items }) => (
          <Table
            label="Integrations"
            rows={items}
            columns={columns}
            keyOf={({ name }) => name}
            empty="None yet. An integration lets sessions call an HTTP API without ever seeing its secret."
          />
        )}
      </Loaded>
    </Card>
  );
}

function Editor({ existing, onSaved }: { existing?: Integration; onSaved(): void }) {
  const save = (form: FormValues) =>
    call('PUT', pathOf(form.exact('name').trim()), {
      baseUrl: form.text('baseUrl'),
      secret: form.text('secret'),
      probeUrl: form.text('probeUrl'),
      header: form.text('header'),
    });

  return (
    <DialogButton label={existing ? 'Edit' : 'New integration'} title={existing?.name} class={existing ? undefined : 'primary'}>
      {(close) => (
        <Form submit="Save" action={(form) => save(form).then(onSaved).then(close)}>
          <Field
            label="Name"
            name="name"
            defaultValue={existing?.name}
            readOnly={existing !== undefined}
            hint="Templates name it."
            required
          />
          <Field
            label="Base URL"
            name="baseUrl"
            defaultValue={existing?.baseUrl}
            hint="Sessions reach only what lies under it."
            required
          />
          <Field
            label="Secret"
            name="secret"
            type="password"
            hint="Every member can use it, and nobody can read it back."
            required
          />
          <div class="fields">
            <Field label="Probe" name="probeUrl" defaultValue={existing?.probeUrl} hint="A GET that tests it, such as /user." />
            <Field label="Header" name="header" defaultValue={existing?.header ?? 'Authorization'} />
          </div>
        </Form>
      )}
    </DialogButton>
  );
}
