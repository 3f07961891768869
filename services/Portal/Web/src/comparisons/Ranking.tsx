import { isFinished, margin, type Metric } from '../jobs/job';
import { count, figure, withMargin } from '../text/format';
import { Badge } from '../ui/Badge';
import { Card } from '../ui/Layout';
import { Table } from '../ui/Table';
import { labelAt, labelOf, outcomeOf, type Comparison, type Variant } from './comparison';

interface Scale {
  from: number;
  to: number;
}

export function Ranking({ comparison }: { comparison: Comparison }) {
  const scale = scaleOf(comparison.variants.flatMap(({ estimate }) => estimate ?? []));
  return (
    <Card title="Ranking">
      <Table
        label="Variants"
        rows={comparison.variants}
        keyOf={({ index }) => index}
        columns={[
          { name: 'Rank', kind: 'minor', cell: ({ rank }) => rank ?? '–' },
          {
            name: comparison.key,
            cell: (variant) => (
              <a class="clamp" href={`#/jobs/${variant.jobId}`}>
                {labelOf(variant)}
              </a>
            ),
          },
          {
            name: 'Mean and 95% interval',
            cell: ({ estimate, error, status }) =>
              estimate && scale ? (
                <Bar metric={estimate} scale={scale} isOut={status !== 'running' && status !== 'kept'} />
              ) : (
                error
              ),
          },
          { name: 'Against the first', kind: 'minor number', cell: differenceOf },
          { name: 'Iterations', kind: 'minor number', cell: ({ iterations }) => count(iterations) },
          {
            name: 'Outcome',
            cell: (variant) => (
              <>
                <Badge state={outcomeOf(comparison, variant)} />
                {variant.beatenBy !== null && <span class="hint clamp">for {labelAt(comparison, variant.beatenBy)}</span>}
              </>
            ),
          },
        ]}
      />
      <p class="hint">
        {scale
          ? `The bars run from ${figure(scale.from)} to ${figure(scale.to)}. All variants share their random numbers,
             so one can be clearly beaten while the intervals overlap.`
          : !isFinished(comparison) && 'The ranking appears at the first look, after 20 chunks of each variant.'}
      </p>
    </Card>
  );
}

function Bar({ metric, scale: { from, to }, isOut }: { metric: Metric; scale: Scale; isOut: boolean }) {
  const x = (value: number) => `${(100 * (value - from)) / (to - from)}%`;
  const [low, high] = [x(metric.mean - margin(metric)), x(metric.mean + margin(metric))];
  return (
    <div class={isOut ? 'bar out' : 'bar'}>
      <svg height="22" aria-hidden="true">
        <rect y="2" height="18" rx="3" width={x(metric.mean)} />
        <line x1={low} x2={high} y1="11" y2="11" />
        <line x1={low} x2={low} y1="6" y2="16" />
        <line x1={high} x2={high} y1="6" y2="16" />
      </svg>
      <span>{withMargin(metric.mean, margin(metric))}</span>
    </div>
  );
}

/** Not from zero: variants often differ by a fraction of a percent, and their bars would look alike. */
function scaleOf(metrics: Metric[]): Scale | undefined {
  if (metrics.length === 0) return undefined;

  const low = Math.min(...metrics.map((metric) => metric.mean - margin(metric)));
  const high = Math.max(...metrics.map((metric) => metric.mean + margin(metric)));
  const span = high - low || Math.abs(high) || 1;
  return { from: low - span / 5, to: high + span / 50 };
}

function differenceOf({ difference, rank }: Variant): string {
  if (!difference || rank === 1) return '–';
  return difference.margin === null ? figure(difference.mean, 3) : withMargin(difference.mean, difference.margin);
}
