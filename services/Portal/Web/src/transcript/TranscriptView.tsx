import { useLayoutEffect, useMemo, useRef } from 'preact/hooks';
import { ActionButton } from '../ui/ActionButton';
import { Badge } from '../ui/Badge';
import { Verbatim } from '../ui/Layout';
import { Empty, Loading, Notice } from '../ui/States';
import { toBlocks, type Block } from './blocks';
import type { Transcript } from './useTranscript';

// eslint-disable-next-line no-control-regex -- These are a terminal's colours and cursor movements.
const escapeSequences = /\x1b\[[0-?]*[ -/]*[@-~]/g;

export function TranscriptView({ transcript, isCompact }: { transcript: Transcript; isCompact: boolean }) {
  const { events, isLoading, error, showEarlier } = transcript;
  const blocks = useMemo(() => toBlocks(events), [events]);
  const log = useRef<HTMLDivElement>(null);
  const isAtEnd = useRef(true);

  // Follows the agent, unless the user has scrolled up to read.
  function follow() {
    if (isAtEnd.current) log.current?.scrollTo(0, log.current.scrollHeight);
  }

  useLayoutEffect(follow, [blocks]);
  useLayoutEffect(() => {
    const resizes = new ResizeObserver(follow);
    if (log.current) resizes.observe(log.current);
    return () => resizes.disconnect();
  }, []);

  return (
    <>
      <div
        ref={log}
        class={isCompact ? 'transcript compact' : 'transcript'}
        role="log"
        aria-label="Conversation"
        tabIndex={0}
        onScroll={({ currentTarget: { scrollHeight, scrollTop, clientHeight } }) => {
          isAtEnd.current = scrollHeight - scrollTop - clientHeight < 40;
        }}
      >
        {showEarlier && <ActionButton action={showEarlier}>Show earlier</ActionButton>}
        {blocks.map((block) => (
          <Entry key={block.seq} block={block} />
        ))}
        {blocks.length === 0 && (isLoading ? <Loading /> : <Empty>Nothing has been said.</Empty>)}
      </div>
      {error && <Notice tone="bad">{error.message}</Notice>}
    </>
  );
}

function Entry({ block }: { block: Block }) {
  switch (block.kind) {
    case 'tool':
    case 'setup':
      return (
        <details class="tool">
          <summary>
            {block.kind === 'tool' ? (
              <>
                <code>{block.title}</code> <Badge state={block.status} />
              </>
            ) : (
              'Setup output'
            )}
          </summary>
          <Verbatim>{block.text.replace(escapeSequences, '') || 'No output.'}</Verbatim>
        </details>
      );
    default:
      return (
        <p class={block.isContinued ? `${block.kind} continued` : block.kind}>
          {block.kind === 'prompt' && <span class="unseen">Prompt: </span>}
          {block.text}
        </p>
      );
  }
}
