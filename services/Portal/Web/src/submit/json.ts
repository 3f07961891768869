import { applyEdits, findNodeAtLocation, format, parseTree, printParseErrorCode, type Node, type ParseError } from 'jsonc-parser';
import type { Mistake } from '../ui/CodeEditor';

const maxDepth = 32;
const tooDeep = `A config can have at most ${maxDepth} levels.`;

const messages: Record<string, string> = {
  InvalidSymbol: 'This is not JSON. Names and text go in double quotes.',
  InvalidNumberFormat: 'This is not a number.',
  PropertyNameExpected: 'Expected a name in double quotes.',
  ValueExpected: 'Expected a value.',
  ColonExpected: 'Expected a colon.',
  CommaExpected: 'Expected a comma before this.',
  CloseBraceExpected: 'Expected a closing }.',
  CloseBracketExpected: 'Expected a closing ].',
  EndOfFileExpected: 'Nothing may follow the closing }.',
  UnexpectedEndOfComment: 'This comment is not closed.',
  UnexpectedEndOfString: 'This text has no closing quote.',
  UnexpectedEndOfNumber: 'This number is not complete.',
  InvalidUnicode: '\\u needs four hexadecimal digits.',
  InvalidEscapeCharacter: 'This is not an escape of JSON. Write a backslash as \\\\.',
  InvalidCharacter: 'Text cannot hold a tab or another control character. Escape it.',
};

/** The first reason for which the API would refuse a config. Like the API, it allows comments and trailing commas. */
export function findMistake(text: string): Mistake | undefined {
  const errors: ParseError[] = [];
  let root: Node | undefined;
  try {
    root = parseTree(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
  } catch {
    // The parser recurses, and has run out of stack.
    return { offset: 0, length: 1, message: tooDeep };
  }

  const [error] = errors;
  if (error) return at(error, messages[printParseErrorCode(error.error)] ?? 'This is not JSON.');
  if (!root) return text.trim() === '' ? undefined : { offset: 0, length: 1, message: 'Expected an object, such as {}.' };
  return root.type === 'object' ? checkNode(root, 1) : at(root, 'A config must be an object, in { and }.');
}

/** Finds the field that a workload's error names, such as `abilities[2].cost`. */
export function locate(text: string, message: string): Mistake | undefined {
  const root = parseTree(text, [], { allowTrailingComma: true });
  for (const [word] of message.matchAll(/[a-z_]\w*(\.\w+|\[\d+\])*/gi)) {
    const path = word
      .split(/[.[\]]+/)
      .filter(Boolean)
      .map((step) => (/^\d+$/.test(step) ? Number(step) : step));
    const node = root && findNodeAtLocation(root, path);
    if (node) return at(node.parent?.type === 'property' ? node.parent : node, message);
  }
  return undefined;
}

/** Changes white space only, so every number keeps its digits. A large config stays as it is: formatting it is slow. */
export const prettyJson = (text: string) =>
  text.length > 50_000 ? text : applyEdits(text, format(text, undefined, { insertSpaces: true, tabSize: 2 }));

/** Reads `0.2, 0.3` or `fast, slow` as a JSON list. Undefined if it is neither JSON values nor plain words. */
export function listOf(text: string): string | undefined {
  if (isJson(`[${text}]`)) return `[${text}]`;

  const items = text.split(',').map((item) => item.trim());
  const values = items.map((item) => (isJson(item) ? item : /^\p{L}[^"[\]{}]*$/u.test(item) ? JSON.stringify(item) : undefined));
  return values.includes(undefined) ? undefined : `[${values.join(',')}]`;
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

function checkNode(node: Node, depth: number): Mistake | undefined {
  if (node.children && depth > maxDepth) return at({ offset: node.offset, length: 1 }, tooDeep);

  const names = new Set<unknown>();
  for (const child of node.children ?? []) {
    const [name, value] = child.type === 'property' ? (child.children ?? []) : [undefined, child];
    if (name && names.has(name.value)) return at(name, `"${name.value}" appears twice.`);
    names.add(name?.value);

    const mistake = value && checkNode(value, depth + 1);
    if (mistake) return mistake;
  }
  return undefined;
}

const at = ({ offset, length }: { offset: number; length: number }, message: string): Mistake => ({ offset, length, message });
