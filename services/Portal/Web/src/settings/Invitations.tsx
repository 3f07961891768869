import type { Role } from '../accounts/login';
import { create, remove } from '../api/http';
import { usePages } from '../live/usePages';
import { ActionButton } from '../ui/ActionButton';
import { Field } from '../ui/Form';
import type { FormValues } from '../ui/FormValues';
import { Card } from '../ui/Layout';
import { byId, PagedTable } from '../ui/Table';
import { Time } from '../ui/Time';
import { RoleChoice } from './RoleChoice';
import { SecretDialog } from './SecretDialog';

interface Invitation {
  id: string;
  email: string;
  role: Role;
  expiresAt: string;
}

export function Invitations() {
  const pages = usePages<Invitation>('/api/invitations', ['invitations']);
  return (
    <Card title="Invitations" actions={<InviteButton onInvited={pages.reload} />}>
      <PagedTable
        label="Invitations"
        pages={pages}
        keyOf={byId}
        empty="No invitation is open."
        columns={[
          { name: 'Email', cell: ({ email }) => email },
          { name: 'Role', cell: ({ role }) => role },
          { name: 'Expires', kind: 'minor', cell: ({ expiresAt }) => <Time at={expiresAt} /> },
          {
            name: 'Actions',
            kind: 'controls',
            cell: ({ id }) => (
              <ActionButton action={() => remove(`/api/invitations/${id}`).then(pages.reload)}>Withdraw</ActionButton>
            ),
          },
        ]}
      />
    </Card>
  );
}

export function InviteButton({ onInvited }: { onInvited?(): void }) {
  async function invite(form: FormValues) {
    const { link } = await create<{ link: string }>('/api/invitations', { email: form.text('email'), role: form.text('role') });
    onInvited?.();
    return link;
  }

  return (
    <SecretDialog
      label="Invite someone"
      submit="Invite"
      noun="Invitation link"
      advice="Muster sends no mail, so pass this link on yourself."
      make={invite}
    >
      <Field label="Email" name="email" inputMode="email" autocapitalize="off" required />
      <RoleChoice />
    </SecretDialog>
  );
}
