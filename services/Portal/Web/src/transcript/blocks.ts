import { words } from '../text/format';
import type { SessionEvent } from './events';

export type Block = { seq: number; text: string; isContinued?: boolean } & (
  { kind: 'prompt' | 'message' | 'thought' | 'setup' | 'note' | 'trouble' } | { kind: 'tool'; title: string; status: string }
);

/** A browser lays a whole paragraph out again when it grows, so a large event starts a new one at its first line break. */
const largeEvent = 2000;

/** Joins streamed pieces into paragraphs, and the updates of a tool call into one entry. */
export function toBlocks(events: SessionEvent[]): Block[] {
  const blocks: Block[] = [];
  const tools = new Map<string, Block & { kind: 'tool' }>();

  for (const event of events) {
    const { seq, type, text = '' } = event;
    const field = (name: string) => fieldOf(event, name);
    const last = blocks.at(-1);
    switch (type) {
      case 'prompt':
        // An agent may use a tool call's id again in a later turn.
        for (const id of tools.keys()) if (id.startsWith('agent:')) tools.delete(id);
        blocks.push({ seq, kind: type, text });
        break;
      case 'message':
      case 'thought':
      case 'setup': {
        const cut = type !== 'setup' && text.length > largeEvent ? text.indexOf('\n') : -1;
        if (last?.kind !== type) {
          blocks.push({ seq, kind: type, text });
        } else if (cut < 0) {
          last.text += text;
        } else {
          last.text += text.slice(0, cut + 1);
          blocks.push({ seq, kind: type, text: text.slice(cut + 1), isContinued: true });
        }
        break;
      }
      case 'tool_call':
      case 'tool_start':
      case 'tool_end': {
        const id = type === 'tool_call' ? `agent:${field('id')}` : `muster:${field('toolCallId')}`;
        const tool = tools.get(id) ?? { seq, kind: 'tool', title: 'Tool', status: 'running', text: '' };
        if (!tools.has(id)) blocks.push(tool);
        tools.set(id, tool);
        // An update carries only what has changed.
        tool.title = field('title') ?? field('tool') ?? tool.title;
        tool.status = field('status') ?? tool.status;
        tool.text += field('error') ?? text;
        break;
      }
      default: {
        const note = describe(event);
        if (note) blocks.push({ seq, kind: isTrouble(event) ? 'trouble' : 'note', text: note });
      }
    }
  }
  return blocks;
}

function fieldOf({ data }: SessionEvent, name: string): string | undefined {
  const value = data?.[name];
  return value == null ? undefined : String(value);
}

const isTrouble = ({ type, data }: SessionEvent) =>
  type === 'warning' || type === 'crash' || data?.state === 'failed' || data?.status === 'failed';

function describe(event: SessionEvent): string | undefined {
  const field = (name: string) => fieldOf(event, name);
  const code = (name: string) => words(field(name) ?? '');
  const explained = (head: string, rest?: string) => (rest ? `${head}: ${rest}` : head);
  switch (event.type) {
    case 'warning':
      return explained('Warning', event.text);
    case 'permission':
      return explained('Permission asked', field('title'));
    case 'permission_answered':
      return explained('Permission answered', field('optionId') ?? 'not before the turn ended');
    case 'request':
      return field('state') === 'failed' ? explained(`Request failed (${code('outcome')})`, field('error')) : undefined;
    case 'coalesced':
      return 'Several commands were reduced to one';
    case 'state':
      return explained(`Now ${field('to')} (${code('reason')})`, field('detail'));
    case 'crash':
      return explained('The agent crashed', field('detail'));
    case 'epoch':
      return `Epoch ${field('epoch')} began: the agent may have lost its place`;
    case 'reconciled':
      return `The held requests were ${field('action') === 'drop' ? 'dropped' : 'released'}`;
    case 'node':
      return event.data?.silent ? 'Its node has gone silent' : 'Its node answers';
    case 'drift':
      return 'Its template has changed, which applies from its next start';
    case 'move':
      if (field('status') === 'migrating') return `Moving to another node (${code('step')})`;
      if (field('status') !== 'done') return explained('Not moved', field('detail'));
      return field('to') ? 'Moved to another node' : 'Saved, to start on whichever node has room';
    case 'work_finished':
      return explained(event.data?.succeeded ? 'Work item finished' : 'Work item given up', field('summary'));
    default:
      return undefined;
  }
}
