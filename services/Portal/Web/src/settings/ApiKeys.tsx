import { useUser, type User } from '../accounts/login';
import { create, remove, type Page } from '../api/http';
import { usePages } from '../live/usePages';
import { useQuery } from '../live/useQuery';
import { shortId } from '../text/format';
import { ConfirmButton } from '../ui/ActionButton';
import { Field } from '../ui/Form';
import type { FormValues } from '../ui/FormValues';
import { Card } from '../ui/Layout';
import { byId, PagedTable } from '../ui/Table';
import { Time } from '../ui/Time';
import { SecretDialog } from './SecretDialog';

interface ApiKey {
  id: string;
  name: string;
  ownerId: string;
  createdAt: string;
}

export function ApiKeys() {
  const me = useUser();
  const pages = usePages<ApiKey>('/api/keys', ['keys']);
  const users = useQuery<Page<User>>(me.role === 'admin' ? '/api/users?limit=500' : null, ['users']);
  const ownerOf = ({ ownerId }: ApiKey) =>
    [me, ...(users.data?.items ?? [])].find(({ id }) => id === ownerId)?.email ?? shortId(ownerId);

  async function make(form: FormValues) {
    const { key } = await create<{ key: string }>('/api/keys', { name: form.text('name') });
    pages.reload();
    return key;
  }

  return (
    <Card
      title="API keys"
      actions={
        <SecretDialog label="New key" submit="Create key" noun="API key" advice="This key acts as you." make={make}>
          <Field label="Name" name="name" hint="What it is for, such as ci." required />
        </SecretDialog>
      }
    >
      <PagedTable
        label="API keys"
        pages={pages}
        keyOf={byId}
        empty="No keys. One lets a script use the API as you."
        columns={[
          { name: 'Name', cell: ({ name }) => name },
          { name: 'Owner', cell: ownerOf },
          { name: 'Made', kind: 'minor', cell: ({ createdAt }) => <Time at={createdAt} /> },
          {
            name: 'Actions',
            kind: 'controls',
            cell: ({ id, name }) => (
              <ConfirmButton
                label="Revoke"
                question={`Revoke ${name}?`}
                action={() => remove(`/api/keys/${id}`).then(pages.reload)}
              >
                Whatever uses this key stops working at once.
              </ConfirmButton>
            ),
          },
        ]}
      />
    </Card>
  );
}
