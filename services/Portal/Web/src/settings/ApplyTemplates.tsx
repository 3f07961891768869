import { useState } from 'preact/hooks';
import { ApiError, send, type Page } from '../api/http';
import type { Template } from '../sessions/session';
import { CodeEditor, type Mistake } from '../ui/CodeEditor';
import { Field, Form } from '../ui/Form';
import type { FormValues } from '../ui/FormValues';
import { Card } from '../ui/Layout';
import { Notice } from '../ui/States';

const starter = `[[agent]]
name = "shell"
description = "A shell in a workspace of its own"
provider = "terminal"
`;

// What the command line would take from the disk and the environment, a browser has to ask for.
const namedFiles = /^[^#\n]*\b(?:prompt_template|session_setup_script)\s*=\s*["']([^"'\n]+)["']/gm;
const namedVariables = /^[^#\n]*\benv\s*=\s*["'](\w+)["']/gm;

export function ApplyTemplates({ onApplied }: { onApplied(): void }) {
  const [text, setText] = useState(starter);
  const [outcome, setOutcome] = useState<{ applied?: string; mistake?: Mistake }>({});
  const named = (pattern: RegExp) => [...new Set([...text.matchAll(pattern)].map(([, name = '']) => name))];
  const [files, variables] = [named(namedFiles), named(namedVariables)];

  async function apply(form: FormValues) {
    const body = new FormData();
    body.append('template', new Blob([text]));
    for (const path of files) for (const file of form.files(`file:${path}`)) body.append(`file:${path}`, file);
    for (const name of variables) body.append(`env:${name}`, new Blob([form.exact(`env:${name}`)]));

    setOutcome({});
    try {
      const { items } = JSON.parse(await send('PUT', '/api/templates', body)) as Page<Template>;
      setOutcome({ applied: items.map(({ name }) => name).join(', ') });
      onApplied();
    } catch (error) {
      if (!(error instanceof ApiError) || !error.problem.line) throw error;
      setOutcome({ mistake: markLine(text, error.problem.line, error.message.replace(/^line \d+: /, '')) });
    }
  }

  return (
    <Card title="Add or replace templates">
      <Form submit="Apply" action={apply}>
        <CodeEditor
          label="Template file"
          name="toml"
          hint="TOML, with an [[agent]] for each template. One with a name that exists replaces it."
          text={text}
          mistake={outcome.mistake}
          onInput={(typed) => {
            setText(typed);
            setOutcome({});
          }}
        />
        <div class="fields">
          {files.map((path) => (
            <Field key={path} label={path} name={`file:${path}`} type="file" required />
          ))}
          {variables.map((name) => (
            <Field key={name} label={name} name={`env:${name}`} type="password" required />
          ))}
        </div>
        {outcome.applied && <Notice tone="good">Applied {outcome.applied}.</Notice>}
      </Form>
    </Card>
  );
}

function markLine(text: string, line: number, message: string): Mistake {
  const lines = text.split('\n');
  const offset = lines.slice(0, line - 1).reduce((sum, { length }) => sum + length + 1, 0);
  return { offset, length: lines[line - 1]?.length ?? 0, message };
}
