import type { ComponentType } from 'preact';
import { roles, useUser, type Role } from '../accounts/login';
import { PageHeader } from '../ui/Layout';
import { Account } from './Account';
import { ApiKeys } from './ApiKeys';
import { AuditLog } from './AuditLog';
import { Integrations } from './Integrations';
import { Invitations } from './Invitations';
import { Templates } from './Templates';
import { Users } from './Users';

const tabs: { path: string; name: string; Content: ComponentType; shownTo: readonly Role[] }[] = [
  { path: 'account', name: 'Account', Content: Account, shownTo: roles },
  { path: 'keys', name: 'API keys', Content: ApiKeys, shownTo: roles },
  { path: 'users', name: 'Users', Content: Users, shownTo: ['admin'] },
  { path: 'invitations', name: 'Invitations', Content: Invitations, shownTo: ['admin'] },
  { path: 'templates', name: 'Templates', Content: Templates, shownTo: ['admin', 'member'] },
  { path: 'integrations', name: 'Integrations', Content: Integrations, shownTo: ['admin', 'member'] },
  { path: 'audit', name: 'Audit log', Content: AuditLog, shownTo: ['admin'] },
];

export function SettingsPage({ tab }: { tab?: string }) {
  const { role } = useUser();
  const shown = tabs.filter(({ shownTo }) => shownTo.includes(role));
  const current = shown.find(({ path }) => path === tab) ?? shown[0];
  return (
    <>
      <PageHeader title="Settings" />
      <nav class="tabs" aria-label="Settings">
        {shown.map(({ path, name }) => (
          <a key={path} href={`#/settings/${path}`} aria-current={path === current?.path ? 'page' : undefined}>
            {name}
          </a>
        ))}
      </nav>
      {current && <current.Content />}
    </>
  );
}
