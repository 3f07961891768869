import type { User } from '../accounts/login';
import { call, remove } from '../api/http';
import { usePages } from '../live/usePages';
import { ConfirmButton } from '../ui/ActionButton';
import { DialogButton } from '../ui/Dialog';
import { Form } from '../ui/Form';
import { Card } from '../ui/Layout';
import { byId, PagedTable } from '../ui/Table';
import { InviteButton } from './Invitations';
import { RoleChoice } from './RoleChoice';

export function Users() {
  const pages = usePages<User>('/api/users', ['users']);
  return (
    <Card title="Users" actions={<InviteButton />}>
      <PagedTable
        label="Users"
        pages={pages}
        keyOf={byId}
        columns={[
          { name: 'Email', cell: ({ email }) => email },
          { name: 'Role', cell: ({ role }) => role },
          { name: 'Actions', kind: 'controls', cell: (user) => <Actions user={user} onChange={pages.reload} /> },
        ]}
      />
    </Card>
  );
}

function Actions({ user, onChange }: { user: User; onChange(): void }) {
  const path = `/api/users/${user.id}`;
  return (
    <>
      <DialogButton label="Change role" title={user.email}>
        {(close) => (
          <Form
            submit="Save"
            action={(form) =>
              call('PATCH', path, { role: form.text('role') })
                .then(onChange)
                .then(close)
            }
          >
            <RoleChoice initial={user.role} />
            <p class="hint">A new role ends their logins.</p>
          </Form>
        )}
      </DialogButton>
      <ConfirmButton label="Remove" question={`Remove ${user.email}?`} action={() => remove(path).then(onChange)}>
        Their logins, keys, join tokens and nodes are revoked. Their jobs stay.
      </ConfirmButton>
    </>
  );
}
