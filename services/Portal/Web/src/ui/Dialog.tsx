import type { ComponentChildren } from 'preact';
import { useId, useLayoutEffect, useRef, useState } from 'preact/hooks';

interface Props {
  label: string;
  title?: string;
  class?: string;
  children(close: () => void): ComponentChildren;
}

/** A button that opens a modal dialog. The browser traps the focus, gives it back, and closes on Escape. */
export function DialogButton({ label, title = label, class: look, children }: Props) {
  const [isOpen, setOpen] = useState(false);
  const dialog = useRef<HTMLDialogElement>(null);
  const id = useId();
  const close = () => dialog.current?.close();

  useLayoutEffect(() => {
    if (!isOpen) return;
    dialog.current?.showModal();
    dialog.current?.querySelector<HTMLElement>('input, select, textarea')?.focus();
  }, [isOpen]);

  return (
    <>
      <button type="button" class={look} aria-haspopup="dialog" onClick={() => setOpen(true)}>
        {label}
      </button>
      {isOpen && (
        <dialog ref={dialog} aria-labelledby={id} onClose={() => setOpen(false)}>
          <div class="card-header">
            <h2 id={id}>{title}</h2>
            <button type="button" class="quiet" aria-label="Dismiss" onClick={close}>
              ×
            </button>
          </div>
          {children(close)}
        </dialog>
      )}
    </>
  );
}
