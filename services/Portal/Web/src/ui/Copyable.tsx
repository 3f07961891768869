import { useRef, useState } from 'preact/hooks';

export function Copyable({ label, text }: { label: string; text: string }) {
  const code = useRef<HTMLElement>(null);
  const [outcome, setOutcome] = useState('');

  async function copy() {
    try {
      await navigator.clipboard.writeText(text);
      setOutcome('Copied.');
    } catch {
      // A page served by plain HTTP has no clipboard.
      if (code.current) getSelection()?.selectAllChildren(code.current);
      setOutcome('Selected: copy it with the keyboard.');
    }
  }

  return (
    <div role="group" aria-label={label}>
      <div class="copyable">
        <code ref={code}>{text}</code>
        <button type="button" onClick={copy}>
          Copy
        </button>
      </div>
      <div class="hint" role="status">
        {outcome}
      </div>
    </div>
  );
}
