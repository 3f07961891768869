import type { ComponentChildren } from 'preact';
import { DialogButton } from './Dialog';
import { Form } from './Form';
import { useAction } from './useAction';

interface Props {
  action(): Promise<unknown>;
  class?: string;
  children: ComponentChildren;
}

export function ActionButton({ action, children, class: look }: Props) {
  const { isBusy, error, run } = useAction();
  return (
    <>
      <button type="button" class={look} aria-disabled={isBusy} onClick={() => run(action)}>
        {children}
      </button>
      {error && (
        <span class="error" role="alert">
          {error.message}
        </span>
      )}
    </>
  );
}

/** For a deed that cannot be undone. The children say what will be lost. */
export function ConfirmButton({ label, question, action, children }: Props & { label: string; question: string }) {
  return (
    <DialogButton label={label} title={question} class="danger">
      {(close) => (
        <Form submit={label} isDangerous action={() => action().then(close)}>
          <p>{children}</p>
        </Form>
      )}
    </DialogButton>
  );
}
