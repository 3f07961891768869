import { FitAddon } from '@xterm/addon-fit';
import { Terminal } from '@xterm/xterm';
import { asError } from '../api/http';
import { pathOf, type Session } from '../sessions/session';
import { followEvents, type SessionEvent } from '../transcript/events';
import { allowCellColours, documentWithNonce } from './contentPolicy';
import { InputQueue } from './InputQueue';

interface Callbacks {
  onProblem(message: string | undefined): void;
  onLeave(): void;
}

/** Joins an emulator to a session's terminal until the signal fires: keys go up by HTTP, and output comes as events. */
export function attach(
  { id, lastSeq }: Session,
  host: HTMLElement,
  { onProblem, onLeave }: Callbacks,
  signal: AbortSignal,
): void {
  if (signal.aborted) return;

  allowCellColours();
  const terminal = new Terminal({
    documentOverride: documentWithNonce,
    minimumContrastRatio: 4.5,
    fontFamily: getComputedStyle(host).fontFamily,
    fontSize: 13,
    theme: { background: '#0d1117', foreground: '#e3e7ee' },
  });
  const fit = new FitAddon();
  terminal.loadAddon(fit);
  terminal.open(host);
  fit.fit();

  const inputs = new InputQueue(`${pathOf({ id })}/terminal`, onProblem, signal);
  const redraw = () => inputs.redraw(terminal.cols, terminal.rows);
  terminal.onData((keys) => inputs.type(keys));
  terminal.onResize(redraw);
  terminal.attachCustomKeyEventHandler((event) => {
    // Tab belongs to the program, so the keyboard needs another way out.
    if (!event.ctrlKey || event.key !== ']') return true;
    onLeave();
    return false;
  });

  // Output moves the cursor about a screen, so it means nothing until a whole screen has been painted.
  let isPainted = false;
  function show({ type, text = '' }: SessionEvent): void {
    isPainted ||= type === 'screen';
    if (type === 'screen' || (type === 'output' && isPainted)) terminal.write(text);
  }

  let isBehind = false;
  const stopFollowing = followEvents(
    id,
    lastSeq,
    (events) => {
      if (isBehind) onProblem(undefined);
      isBehind = false;
      events.forEach(show);
    },
    (error) => {
      isBehind = true;
      onProblem(asError(error).message);
    },
  );
  const resizes = new ResizeObserver(() => requestAnimationFrame(() => signal.aborted || fit.fit()));
  resizes.observe(host);
  redraw();

  signal.addEventListener('abort', () => {
    stopFollowing();
    resizes.disconnect();
    // After the timer that opening has set, which would otherwise find the emulator gone.
    setTimeout(() => terminal.dispose(), 100);
  });
}
