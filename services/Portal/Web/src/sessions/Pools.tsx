import { mayManage, useUser } from '../accounts/login';
import { post } from '../api/http';
import { count } from '../text/format';
import { ConfirmButton } from '../ui/ActionButton';
import { Card } from '../ui/Layout';
import { Table } from '../ui/Table';
import type { Template } from './session';

export function Pools({ templates, onChange }: { templates: Template[]; onChange(): void }) {
  const user = useUser();
  const pools = templates.flatMap(({ name, ownerId, pool }) => (pool ? [{ name, ownerId, ...pool }] : []));
  if (pools.length === 0) return null;

  return (
    <Card title="Pools">
      <Table
        label="Pools"
        rows={pools}
        keyOf={({ name }) => name}
        columns={[
          {
            name: 'Pool',
            cell: ({ name, note }) => (
              <>
                <strong>{name}</strong>
                {note && <span class="hint clamp">{note}</span>}
              </>
            ),
          },
          { name: 'Wanted', kind: 'number', cell: ({ wanted }) => wanted ?? 'unknown' },
          { name: 'Actual', kind: 'number', cell: ({ occupancy }) => occupancy },
          { name: 'Active', kind: 'minor number', cell: ({ active }) => active },
          { name: 'Range', kind: 'minor number', cell: ({ min, max }) => `${min} to ${max}` },
          { name: 'Ready work', kind: 'minor number', cell: ({ readyWork }) => count(readyWork) },
          {
            name: 'Actions',
            kind: 'controls',
            cell: (pool) =>
              mayManage(user, pool) && (
                <ConfirmButton
                  label="Drain"
                  question={`Drain ${pool.name}?`}
                  action={() => post(`/api/templates/${pool.name}/drain`).then(onChange)}
                >
                  Its active sessions finish their queues and are archived. The pool then grows back to its wanted size.
                </ConfirmButton>
              ),
          },
        ]}
      />
    </Card>
  );
}
