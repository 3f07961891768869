import type { ComponentChildren } from 'preact';
import { useState } from 'preact/hooks';
import { Copyable } from '../ui/Copyable';
import { DialogButton } from '../ui/Dialog';
import { Form } from '../ui/Form';
import type { FormValues } from '../ui/FormValues';

interface Props {
  label: string;
  submit: string;
  /** What the secret is called. */
  noun: string;
  advice: string;
  /** Returns the secret. */
  make(form: FormValues): Promise<string>;
  children: ComponentChildren;
}

/** A form that makes something whose secret the server shows only once. Closing the dialog forgets it. */
export function SecretDialog(props: Props) {
  return (
    <DialogButton label={props.label} class="primary">
      {(close) => <Steps {...props} close={close} />}
    </DialogButton>
  );
}

function Steps({ submit, noun, advice, make, children, close }: Props & { close(): void }) {
  const [secret, setSecret] = useState<string>();
  if (secret === undefined) {
    return (
      <Form submit={submit} action={(form) => make(form).then(setSecret)}>
        {children}
      </Form>
    );
  }

  return (
    <>
      <p role="status">{advice} It is shown only now.</p>
      <Copyable label={noun} text={secret} />
      <div class="actions">
        <button class="primary" ref={(button) => button?.focus()} onClick={close}>
          Done
        </button>
      </div>
    </>
  );
}
