import { useEffect, useRef } from 'preact/hooks';
import { Labelled } from './Form';

export interface Mistake {
  /** Where in the text it is. */
  offset: number;
  length: number;
  message: string;
}

interface Props {
  label: string;
  name: string;
  hint: string;
  text: string;
  mistake?: Mistake;
  onInput(text: string): void;
}

/** A text area with line numbers, over a copy of its text in which the mistake is marked. */
export function CodeEditor({ label, name, hint, text, mistake, onInput }: Props) {
  const area = useRef<HTMLTextAreaElement>(null);
  const underlay = useRef<HTMLDivElement>(null);
  const lines = text.split('\n').length;
  const before = text.slice(0, mistake?.offset).split('\n');

  // A mistake that is known from the start may lie below the fold.
  useEffect(scrollToMistake, []);

  function scrollToMistake() {
    const mark = underlay.current?.querySelector('mark');
    if (mark) area.current?.scrollTo(0, mark.offsetTop - area.current.clientHeight / 2);
  }

  function showMistake({ offset, length }: Mistake) {
    if (!area.current) return;
    area.current.focus();
    area.current.setSelectionRange(offset, offset + length);
    scrollToMistake();
  }

  const note = mistake && (
    <button type="button" class="link error" onClick={() => showMistake(mistake)}>
      Line {before.length}, column {(before.at(-1)?.length ?? 0) + 1}: {mistake.message}
    </button>
  );

  return (
    <Labelled label={label} name={name} hint={note ?? hint}>
      {(control) => (
        <div class="editor">
          <div ref={underlay} class="underlay" aria-hidden="true">
            <div class="gutter">{Array.from({ length: lines }, (_, index) => index + 1).join('\n')}</div>
            {mistake && (
              <div class="marks">
                {text.slice(0, mistake.offset)}
                <mark>{text.slice(mistake.offset, mistake.offset + mistake.length).trimEnd() || ' '}</mark>
              </div>
            )}
          </div>
          <textarea
            {...control}
            ref={area}
            aria-invalid={control['aria-invalid'] || mistake !== undefined}
            rows={Math.min(Math.max(lines + 1, 8), 24)}
            wrap="off"
            spellcheck={false}
            autocapitalize="off"
            value={text}
            onInput={(event) => onInput(event.currentTarget.value)}
            onScroll={({ currentTarget: { scrollLeft, scrollTop } }) => {
              underlay.current?.style.setProperty('--left', `${-scrollLeft}px`);
              underlay.current?.style.setProperty('--top', `${-scrollTop}px`);
            }}
          />
        </div>
      )}
    </Labelled>
  );
}
