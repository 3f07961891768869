import { useMemo, useState } from 'preact/hooks';
import { submit, type JobSettings } from '../jobs/job';
import { CodeEditor } from '../ui/CodeEditor';
import { Form } from '../ui/Form';
import { fieldError, type FormValues } from '../ui/FormValues';
import { PageHeader } from '../ui/Layout';
import { Notice } from '../ui/States';
import { exampleConfig, exampleSettings } from './example';
import { ComparisonFields, JobFields, MoreFields, readComparison, readSettings, type Variation } from './Fields';
import { findMistake, locate } from './json';

interface Props {
  kind: 'job' | 'comparison';
  settings?: JobSettings;
  config?: string;
  variation?: Variation;
  /** Why the job that this one is a copy of failed. */
  failure?: string | null;
}

export function SubmitPage({ kind, settings = exampleSettings, config = exampleConfig, variation, failure }: Props) {
  const [text, setText] = useState(config);
  const syntaxMistake = useMemo(() => findMistake(text), [text]);
  const namedMistake = useMemo(() => (failure ? locate(config, failure) : undefined), [config, failure]);

  async function send(form: FormValues) {
    if (syntaxMistake) throw new Error(`The config has a mistake: ${syntaxMistake.message}`);
    const verbatim = { config: text.trim() || '{}' };
    if (kind === 'job') return submit('jobs', readSettings(form), verbatim);

    const { values, ...comparison } = readComparison(form);
    if (!values) throw fieldError('values', 'Write numbers such as 0.5, words or JSON values, with commas between them.');
    return submit('comparisons', { ...readSettings(form), ...comparison }, { ...verbatim, values });
  }

  return (
    <>
      <PageHeader title={`New ${kind}`} />
      {failure && <Notice tone="warn">The original failed: {failure}</Notice>}
      <div class="card">
        <Form submit={`Submit ${kind}`} action={send}>
          <JobFields settings={settings} />
          {kind === 'comparison' && <ComparisonFields variation={variation} />}
          <CodeEditor
            label="Config"
            name="config"
            hint="A JSON object that the workload reads. Comments and trailing commas are fine."
            text={text}
            mistake={syntaxMistake ?? (text === config ? namedMistake : undefined)}
            onInput={setText}
          />
          <MoreFields settings={settings} hasTarget={kind === 'job'} />
        </Form>
      </div>
      <p class="hint">
        To run a program of your own, use <code>muster job run -- python3 price.py</code> in its folder. It shows up here too.
      </p>
    </>
  );
}
