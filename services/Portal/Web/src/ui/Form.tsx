import { createContext, type ComponentChildren, type InputHTMLAttributes } from 'preact';
import { useContext, useEffect, useId, useRef } from 'preact/hooks';
import { ApiError } from '../api/http';
import { FormValues } from './FormValues';
import { Notice } from './States';
import { useAction } from './useAction';

const FormError = createContext<Error | undefined>(undefined);

interface FormProps {
  submit: string;
  isDangerous?: boolean;
  action(values: FormValues, form: HTMLFormElement): Promise<unknown>;
  children: ComponentChildren;
}

/** Shows a refusal at the field that it names, or else above the button. What was typed stays. */
export function Form({ submit, isDangerous, action, children }: FormProps) {
  const { isBusy, error, run } = useAction();
  const form = useRef<HTMLFormElement>(null);
  const culprit = error instanceof ApiError ? form.current?.elements.namedItem(error.problem.field ?? '') : null;

  useEffect(() => {
    if (!(culprit instanceof HTMLElement)) return;
    culprit.closest('details')?.setAttribute('open', '');
    culprit.focus();
  }, [culprit, error]);

  return (
    <form
      ref={form}
      onSubmit={(event) => {
        event.preventDefault();
        const element = event.currentTarget;
        void run(() => action(new FormValues(element), element));
      }}
    >
      <FormError.Provider value={error}>{children}</FormError.Provider>
      {error && !culprit && <Notice tone="bad">{error.message}</Notice>}
      <div class="actions">
        <button class={isDangerous ? 'primary danger' : 'primary'} aria-disabled={isBusy}>
          {submit}
        </button>
      </div>
    </form>
  );
}

function useFieldError(name: string): ApiError | undefined {
  const error = useContext(FormError);
  return error instanceof ApiError && error.problem.field === name ? error : undefined;
}

interface Labelling {
  label: string;
  /** As the API names the field. */
  name: string;
  hint?: ComponentChildren;
}

interface ControlProps {
  id: string;
  name: string;
  'aria-invalid': boolean;
  'aria-describedby': string;
}

export function Labelled({ label, name, hint, children }: Labelling & { children(control: ControlProps): ComponentChildren }) {
  const id = useId();
  const error = useFieldError(name);
  return (
    <div class="field">
      <label for={id}>{label}</label>
      {children({ id, name, 'aria-invalid': error !== undefined, 'aria-describedby': `${id}-note` })}
      <div id={`${id}-note`} class={error ? 'error' : 'hint'} role={error && 'alert'}>
        {error ? error.message.replace(new RegExp(`^${name}(?= )`), label) : hint}
      </div>
    </div>
  );
}

export function Field({ label, name, hint, ...input }: Labelling & InputHTMLAttributes) {
  return <Labelled {...{ label, name, hint }}>{(control) => <input autocomplete="off" {...input} {...control} />}</Labelled>;
}

export function TextArea({ required, ...labelling }: Labelling & { required?: boolean }) {
  return <Labelled {...labelling}>{(control) => <textarea rows={5} required={required} {...control} />}</Labelled>;
}

/** Each option is a value and what it is called. */
export function Choice({ options, initial, ...labelling }: Labelling & { options: [string, string][]; initial?: string }) {
  return (
    <Labelled {...labelling}>
      {(control) => (
        <select {...control}>
          {options.map(([value, text]) => (
            <Option key={value} value={value} text={text} isInitial={value === initial} />
          ))}
        </select>
      )}
    </Labelled>
  );
}

/** Sets the default and not `selected`, which each render would put back over the user's choice. */
function Option({ value, text, isInitial }: { value: string; text: string; isInitial: boolean }) {
  return (
    <option value={value} {...{ defaultSelected: isInitial }}>
      {text}
    </option>
  );
}
