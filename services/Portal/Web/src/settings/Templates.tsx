import { mayManage, useUser } from '../accounts/login';
import { remove, type Page } from '../api/http';
import { useQuery } from '../live/useQuery';
import type { Template } from '../sessions/session';
import { ConfirmButton } from '../ui/ActionButton';
import { DialogButton } from '../ui/Dialog';
import { Card, Facts } from '../ui/Layout';
import { Loaded } from '../ui/States';
import { Table, type Column } from '../ui/Table';
import { Time } from '../ui/Time';
import { ApplyTemplates } from './ApplyTemplates';

export function Templates() {
  const user = useUser();
  const query = useQuery<Page<Template>>('/api/templates', ['templates']);
  const columns: Column<Template>[] = [
    {
      name: 'Name',
      cell: ({ name, description }) => (
        <>
          <strong>{name}</strong>
          <span class="hint clamp">{description}</span>
        </>
      ),
    },
    { name: 'Provider', kind: 'minor', cell: ({ provider }) => provider },
    { name: 'Pool', kind: 'minor', cell: ({ pool }) => pool && `${pool.min} to ${pool.max}` },
    { name: 'Changed', kind: 'minor', cell: ({ updatedAt }) => <Time at={updatedAt} /> },
    {
      name: 'Actions',
      kind: 'controls',
      cell: (template) => (
        <>
          <DialogButton label="Show" title={template.name}>
            {() => <Facts of={template.settings} />}
          </DialogButton>
          {mayManage(user, template) && (
            <ConfirmButton
              label="Remove"
              question={`Remove ${template.name}?`}
              action={() => remove(`/api/templates/${template.name}`).then(query.reload)}
            >
              If it has a pool, those sessions are closed and their workspaces deleted.
            </ConfirmButton>
          )}
        </>
      ),
    },
  ];

  return (
    <>
      <Card title="Templates">
        <Loaded query={query}>
          {({ items }) => (
            <Table
              label="Templates"
              rows={items}
              columns={columns}
              keyOf={({ name }) => name}
              empty="None yet. Apply the one below for a shell."
            />
          )}
        </Loaded>
      </Card>
      <ApplyTemplates onApplied={query.reload} />
    </>
  );
}
