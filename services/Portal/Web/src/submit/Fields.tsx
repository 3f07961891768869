import type { JobSettings } from '../jobs/job';
import { Choice, Field } from '../ui/Form';
import type { FormValues } from '../ui/FormValues';
import { Disclosure } from '../ui/Layout';
import { listOf } from './json';

const shown = (value: string | number | null | undefined) => String(value ?? '');

export function JobFields({ settings }: { settings: JobSettings }) {
  return (
    <div class="fields">
      <Field label="Workload" name="workload" defaultValue={settings.workload} hint="Muster’s own node has combat." required />
      <Field
        label="Iterations"
        name="iterations"
        defaultValue={shown(settings.iterations)}
        hint="Such as 50,000 or 1e6."
        required
      />
    </div>
  );
}

export interface Variation {
  key: string;
  values: string;
  goal: string;
  metric: string | null;
}

const example: Variation = { key: 'priority.1.resourceAtLeast', values: '30, 45, 60, 75, 90', goal: 'maximise', metric: null };

export function ComparisonFields({ variation = example }: { variation?: Variation }) {
  return (
    <div class="fields">
      <Field
        label="Key to vary"
        name="key"
        defaultValue={variation.key}
        hint="A dotted path into the config."
        required
      />
      <Field label="Values" name="values" defaultValue={variation.values} hint="From 2 to 64, with commas between." required />
      <Choice
        label="Goal"
        name="goal"
        initial={variation.goal}
        options={[
          ['maximise', 'The highest mean'],
          ['minimise', 'The lowest mean'],
        ]}
      />
      <Field label="Metric" name="metric" defaultValue={shown(variation.metric)} hint="Needed if there are several." />
    </div>
  );
}

export function MoreFields({ settings, hasTarget }: { settings: JobSettings; hasTarget: boolean }) {
  return (
    <Disclosure summary="More options">
      <div class="fields">
        <Field label="Seed" name="seed" defaultValue={shown(settings.seed)} hint="Random if empty." />
        <Field label="Chunk size" name="chunkSize" defaultValue={shown(settings.chunkSize)} hint="Chosen for you if empty." />
        <Field label="Priority" name="priority" defaultValue={shown(settings.priority)} hint="−100 to 100; higher goes first." />
        <Field
          label="Chunk timeout"
          name="chunkTimeoutSeconds"
          defaultValue={shown(settings.chunkTimeoutSeconds)}
          hint="In seconds."
        />
        <Choice
          label="Verification"
          name="verify"
          initial={shown(settings.verify)}
          options={[
            ['', 'Sample untrusted nodes'],
            ['sample', 'Sample every node'],
            ['all', 'Every chunk'],
            ['none', 'None'],
          ]}
        />
        {hasTarget && (
          <>
            <Field
              label="Target error"
              name="targetError"
              defaultValue={shown(settings.targetError)}
              hint="Such as 0.1% or 0.001."
            />
            <Field
              label="Target metric"
              name="targetMetric"
              defaultValue={shown(settings.targetMetric)}
              hint="Every metric if empty."
            />
          </>
        )}
      </div>
    </Disclosure>
  );
}

export const readSettings = (form: FormValues) => ({
  workload: form.text('workload'),
  iterations: form.number('iterations'),
  seed: form.number('seed'),
  chunkSize: form.number('chunkSize'),
  priority: form.number('priority'),
  chunkTimeoutSeconds: form.number('chunkTimeoutSeconds'),
  verify: form.text('verify'),
  targetError: form.share('targetError'),
  targetMetric: form.text('targetMetric'),
});

export const readComparison = (form: FormValues) => ({
  key: form.text('key'),
  values: listOf(form.exact('values')),
  goal: form.text('goal'),
  metric: form.text('metric'),
});
