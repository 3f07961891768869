import { useState } from 'preact/hooks';
import { signIn, signOut, useUser } from '../accounts/login';
import { ConfirmButton } from '../ui/ActionButton';
import { Field, Form } from '../ui/Form';
import type { FormValues } from '../ui/FormValues';
import { Card, Facts } from '../ui/Layout';
import { Notice } from '../ui/States';

export function Account() {
  const { email, role } = useUser();
  const [isChanged, setChanged] = useState(false);

  async function changePassword(values: FormValues, form: HTMLFormElement) {
    setChanged(false);
    await signIn('password', { password: values.exact('password'), current: values.exact('current') || undefined });
    form.reset();
    setChanged(true);
  }

  return (
    <div class="columns">
      <Card title="Account">
        <Facts of={{ Email: email, Role: role }} />
        <div class="actions apart">
          <ConfirmButton label="Sign out everywhere" question="Sign out everywhere?" action={() => signOut(true)}>
            All your logins end, in browsers and on command lines. API keys go on working.
          </ConfirmButton>
        </div>
      </Card>
      <Card title="Password">
        <Form submit="Change password" action={changePassword}>
          <input hidden autocomplete="username" value={email} readOnly />
          <Field
            label="Current password"
            name="current"
            type="password"
            autocomplete="current-password"
            hint="Leave it empty if you have none."
          />
          <Field
            label="New password"
            name="password"
            type="password"
            autocomplete="new-password"
            hint="8 characters or more."
            required
          />
          {isChanged && <Notice tone="good">Your password is changed, and your other logins have ended.</Notice>}
        </Form>
      </Card>
    </div>
  );
}
